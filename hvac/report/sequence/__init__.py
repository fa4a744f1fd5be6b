"""sequence.html: a rule's changes for the controls contractor, and each of them in a sentence."""

from hvac.report.sequence.page import sequence_page
from hvac.report.sequence.sentences import main_change, measure_changes

__all__ = ["main_change", "measure_changes", "sequence_page"]
