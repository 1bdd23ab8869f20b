"""The kernels' random numbers."""

import numpy as np

from polyion.montecarlo.streams import new_stream, uniform


def test_a_stream_draws_the_very_numbers_of_numpys_generator():
    stream, bits = new_stream(np.random.default_rng(0)), np.random.SFC64()
    bits.state = bits.state | {"state": {"state": stream.copy()}}
    as_python, copied = getattr(uniform, "function", uniform), stream.copy()
    expected = np.random.Generator(bits).random(1000).tolist()
    assert [uniform(stream) for _ in expected] == expected
    assert [as_python(copied) for _ in expected] == expected
