"""A program's derivatives against central differences."""

import numpy as np
from scipy import sparse


def check_derivatives(program, vector):
    def differences(function):
        return np.transpose([(function(vector + h) - function(vector - h)) / 2e-5 for h in 1e-5 * np.eye(len(vector))])

    def jacobian(at):
        entries = program.jacobian(at), program.jacobianstructure()
        return sparse.coo_array(entries, shape=(program.row_count, program.size)).toarray()

    np.testing.assert_allclose(program.gradient(vector), differences(program.objective), atol=1e-7)
    np.testing.assert_allclose(jacobian(vector), differences(program.constraints), atol=1e-7)

    multipliers = np.random.default_rng(2).normal(size=program.row_count)
    entries = program.hessian(vector, multipliers, 0.7), program.hessianstructure()
    lower = sparse.coo_array(entries, shape=(program.size, program.size)).toarray()
    full = differences(lambda at: 0.7 * program.gradient(at) + multipliers @ jacobian(at))
    np.testing.assert_allclose(lower, np.tril(full), atol=1e-7)
