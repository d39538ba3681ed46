import numpy as np
import pytest
from scipy import stats

from satellite_ftc.attitude.quaternions import to_body
from satellite_ftc.core.signals import Command, RateEstimate
from satellite_ftc.core.stage import PythonPart, Stage
from satellite_ftc.kernels.random import normal, stream, uniform


@pytest.mark.parametrize(("draw", "distribution"), [(uniform, "uniform"), (normal, "norm")])
def test_streams_have_their_distribution_and_no_memory(draw, distribution):
    source = stream(7, "test")
    samples = np.array([draw(source) for _ in range(10_000)])
    assert stats.kstest(samples, distribution).pvalue > 0.01
    assert abs(np.corrcoef(samples[1:], samples[:-1])[0, 1]) < 0.04


def test_a_stream_depends_on_its_seed_and_name_alone():
    first = [uniform(stream(*key)) for key in [(1, "a"), (1, "a"), (2, "a"), (1, "b")]]
    assert first[0] == first[1]
    assert len(set(first)) == 3


def test_records_refuse_unknown_fields():
    with pytest.raises(TypeError, match="no field 'torque'"):
        Command.new(torque=1)


def test_kernels_refuse_the_wrong_record_or_shape():
    with pytest.raises(TypeError, match="needs a Stream"):
        uniform(Command.new())
    with pytest.raises(ValueError, match="reshape"):
        to_body([1, 0, 0], [1, 0, 0])


def test_what_a_python_part_raises_reaches_the_caller():
    def step(_command, _output):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        Stage(RateEstimate.new(), [PythonPart(step)]).step(Command.new())


def test_a_stage_that_is_off_still_keeps_time():
    assert Stage(RateEstimate.new(), []).step(Command.new(time_ns=5)).time_ns == 5
