"""The program of EnergyPlus's own process. It imports neither this package nor NumPy, and so starts quickly.

It receives a job, and then blocks of actuator values, (timestep, actuator), with NaN for "not actuated". It answers
each with ("readings", …), with ("missing", a probe that the model lacks), or with ("ended", EnergyPlus's exit status).
"""

import ctypes
import os
import re
import shutil
import struct
import sys
import threading
import time
import traceback
from array import array
from collections.abc import Callable
from functools import cache, partial
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from llvmlite import binding as llvm
from pyenergyplus.api import EnergyPlusAPI, api_path

_WEATHER_FILE_RUN = 3  # EnergyPlus's kind of simulation; the others are for sizing
#: for i in range(count): if handles[i] >= 0: sums[i] += weight * get(state, handles[i])
_ADD_ALL = """
define void @add_all(ptr %get, ptr %state, ptr %handles, i64 %count, ptr %sums, double %weight) {
start:
  br label %test
test:
  %i = phi i64 [0, %start], [%later, %next]
  %more = icmp slt i64 %i, %count
  br i1 %more, label %look, label %end
look:
  %from = getelementptr i32, ptr %handles, i64 %i
  %handle = load i32, ptr %from
  %present = icmp sge i32 %handle, 0
  br i1 %present, label %add, label %next
add:
  %value = call double %get(ptr %state, i32 %handle)
  %weighted = fmul double %weight, %value
  %to = getelementptr double, ptr %sums, i64 %i
  %before = load double, ptr %to
  %after = fadd double %before, %weighted
  store double %after, ptr %to
  br label %next
next:
  %later = add i64 %i, 1
  br label %test
end:
  ret void
}
"""


@cache
def _compiled() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_default_triple().create_target_machine(opt=0, jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(_ADD_ALL), machine)


class Sensors:
    """Many of EnergyPlus's values in one call. Its API gives one at a time, and a call from Python costs far more."""

    def __init__(self, get: Any, state: ctypes.c_void_p, handles: list[int]) -> None:
        self._handles, self._zeros = array("i", handles), array("d", [0.0] * len(handles))
        self._sums, pointer = array("d", self._zeros), ctypes.c_void_p
        signature = ctypes.PYFUNCTYPE(None, pointer, pointer, pointer, ctypes.c_int64, pointer, ctypes.c_double)
        places = [one.buffer_info()[0] for one in (self._handles, self._sums)]
        add_all = signature(_compiled().get_function_address("add_all"))
        #: Adds each present value to its sum, times a weight.
        self.add = partial(add_all, ctypes.cast(get, pointer), state, places[0], len(handles), places[1])

    def take(self) -> bytes:
        """The sums, which start again from zero."""
        sums = self._sums.tobytes()
        memoryview(self._sums)[:] = self._zeros
        return sums


class Exchange:
    """The callbacks that set actuators and read sensors in each timestep of the run period.

    A timestep's row has the means times their hours, the ends, the meters, and the hours. EnergyPlus shortens the
    HVAC's timestep as it needs, and some models force zone timesteps shorter than ours.
    """

    def __init__(self, api: EnergyPlusAPI, state: int, job: dict[str, Any], parent: Connection) -> None:
        self.api, self.job, self.parent = api.exchange, job, parent
        # The C API without argument checks or releasing the interpreter's lock, which would be most of a call's time.
        self.library, self.state = ctypes.PyDLL(api_path()), ctypes.c_void_p(state)
        self.library.systemTimeStep.restype = ctypes.c_double
        self.actuators: list[int] = []
        self.sensors: dict[str, Sensors] = {}
        self.block: list[list[float]] = parent.recv()  # before sizing, so that the parent can time that
        self.rows, self.hours = bytearray(), 0.0
        self.running = False
        self.parts, self.done = 1, 0  # zone timesteps in one of ours, and so far in the block

    def begin_timestep(self, state: int) -> None:
        if not self.running:
            api = self.api
            if api.warmup_flag(state) or api.kind_of_sim(state) != _WEATHER_FILE_RUN:
                return
            if not api.api_data_fully_ready(state):
                return
            self._find_handles(state)
            self.parts = api.num_time_steps_in_hour(state) * self.job["timestep_seconds"] // 3600
            self.running = True
        for handle, value in zip(self.actuators, self.block[self.done // self.parts], strict=True):
            if value == value:
                self.library.setActuatorValue(self.state, handle, ctypes.c_double(value))
            else:
                self.library.resetActuator(self.state, handle)

    def end_system_timestep(self, _: int) -> None:
        if self.running:
            self.sensors["means"].add(hours := self.library.systemTimeStep(self.state))
            self.hours += hours

    def end_timestep(self, state: int) -> None:
        if not self.running:
            return
        self.sensors["meters"].add(1.0)
        self.done += 1
        if self.done % self.parts:
            return
        self.sensors["ends"].add(1.0)
        self.rows += b"".join(one.take() for one in self.sensors.values()) + struct.pack("d", self.hours)
        self.hours = 0.0
        if self.done == self.parts * len(self.block):
            self.parent.send(("readings", ((self.api.month(state), self.api.day_of_month(state)), self.rows)))
            self.rows, self.done = bytearray(), 0
            self.block = self.parent.recv()

    def _find_handles(self, state: int) -> None:
        finders = {"means": self.api.get_variable_handle, "ends": self.api.get_variable_handle}
        handles = {}
        for kind, find in (finders | {"actuators": self.api.get_actuator_handle}).items():
            handles[kind] = [find(state, *names) for names in self.job[kind]]
            if -1 in handles[kind]:
                _last_word(self.parent, "missing", " of ".join(self.job[kind][handles[kind].index(-1)]))
        self.actuators = handles["actuators"]
        self.sensors = {kind: Sensors(self.library.getVariableValue, self.state, handles[kind]) for kind in finders}
        # The API answers for the first meter, whose handle is 0, as it does for one that the model lacks.
        first = re.search(rb"^OutputMeter,([^,\n]*)", self.api.list_available_api_data_csv(state), re.MULTILINE)
        meters = [
            0 if first and first[1].upper() == name.upper().encode() else self.api.get_meter_handle(state, name)
            for name in self.job["meters"]
        ]
        self.sensors["meters"] = Sensors(self.library.getMeterValue, self.state, meters)


def _last_word(parent: Connection, *answer: object) -> NoReturn:
    """The process stays until it is killed, since it must remove the folder if its parent dies first."""
    parent.send(answer)
    while True:
        parent.recv()


def _fatal_on_error(callback: Callable[[int], None]) -> Callable[[int], None]:
    """ctypes would swallow an exception, and EnergyPlus would go on without its actuators."""

    def guarded(state: int) -> None:
        try:
            callback(state)
        except (EOFError, ConnectionError):
            threading.Event().wait()  # the parent is gone, and `_end_with` does the rest
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    return guarded


def _end_with(parent_id: int, folder: str) -> None:
    while os.getppid() == parent_id:
        time.sleep(0.5)
    for _ in range(3):  # EnergyPlus may still be adding files
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _run(descriptor: int) -> None:
    api, parent = EnergyPlusAPI(), Connection(descriptor)
    state, job = api.state_manager.new_state(), parent.recv()
    if job["means"] or job["ends"] or job["meters"]:
        for name, key in {*job["means"], *job["ends"]}:
            # EnergyPlus updates all that is requested, and reads a key with other signs as a regular expression.
            api.exchange.request_variable(state, name, key if re.fullmatch(r"[\w :-]+", key, re.ASCII) else "*")
        exchange, runtime = Exchange(api, state, job, parent), api.runtime
        # Before schedules take their values, or one that is handed back would keep ours for another timestep.
        runtime.callback_begin_zone_timestep_before_set_current_weather(state, _fatal_on_error(exchange.begin_timestep))
        runtime.callback_end_system_timestep_after_hvac_reporting(state, _fatal_on_error(exchange.end_system_timestep))
        runtime.callback_end_zone_timestep_after_zone_reporting(state, _fatal_on_error(exchange.end_timestep))
    _last_word(parent, "ended", int(api.runtime.run_energyplus(state, job["arguments"])))


if __name__ == "__main__":
    threading.Thread(target=_end_with, args=(int(sys.argv[2]), sys.argv[3]), daemon=True).start()
    _fatal_on_error(_run)(int(sys.argv[1]))
