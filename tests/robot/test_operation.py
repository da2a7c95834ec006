import pytest

from g1bt.robot.link import Reply
from g1bt.robot.operation import Operation
from g1bt.robot.rpc import Answer, RpcClient


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def rpc(clock):
    return RpcClient(clock, lambda reply: Answer(reply.status, "", None))


@pytest.mark.parametrize(
    ("options", "times"), [({}, [0, 3, 6]), ({"inclusive": True}, [0, 2, 4, 6]), ({"at_most": 2}, [0, 3])]
)
def test_it_is_sent_at_once_and_then_once_a_period(clock, rpc, options, times):
    operation = Operation(rpc, "service", 1, {})
    for clock.now in range(8):
        operation.repeat(2, **options)
    assert [call.sent_at for call in operation.calls] == times


def test_its_time_counts_from_the_first_call_on_its_own_clock(clock, rpc):
    step_clock = Clock()
    operation = Operation(rpc, "service", 1, {}, clock=step_clock)
    operation.send()
    clock.now = 100
    step_clock.now = 3
    operation.send()
    assert not operation.timed_out(3)
    assert operation.timed_out(2.9)


def test_an_acceptance_replaces_the_refusal_of_a_copy(rpc):
    operation = Operation(rpc, "service", 1, {})
    call = operation.send()
    rpc.take(Reply(call.id, 5, ""))
    assert not operation.accepted
    rpc.take(Reply(call.id, 0, ""))
    rpc.take(Reply(call.id, 5, ""))
    assert operation.accepted
