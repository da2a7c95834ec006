"""Reads the G1's replies, and says what to do about each error code."""

import json

from g1bt.robot.link import Reply
from g1bt.robot.rpc import Answer

FAILED = 1  # a refusal that gives no reason
NOTHING_TO_SAVE = 505
POOR_MATCH = 509
NOT_READY = 3202
ARMS_IN_USE = 7400
ARMS_HOLDING = 7401

_FAILED_WITHOUT_CODE = -1
_MAX_INFO_LENGTH = 200
_USUAL_ADVICE = "run g1bt doctor, and look at the services in the app"
_ADVICE = {
    4: "localisation is lost; run init_pose from where the robot stands",
    12: "save the map under /home/unitree",
    100: "the service did not understand the parameter",
    501: "switch lidar_driver off and on in the app, and stop any Livox driver of your own",
    502: "the robot did not understand the request; its firmware may be one that g1bt does not know",
    503: "the pose may be drifting; if this stays, localise the robot again",
    NOTHING_TO_SAVE: "there is nothing to save: the robot is not mapping, or the map is saved already",
    507: "check the map's address: maps live on the robot's control computer (PC1), not on the Jetson or here",
    POOR_MATCH: "the robot is not where init_pose says; put it there, facing the right way, or correct the place",
    NOT_READY: "the service is not ready; wait a moment, or switch it off and on in the app",
    3203: "this firmware does not have that call",
    3204: "the service did not understand the parameter",
    ARMS_IN_USE: "something else is commanding the arms",
    ARMS_HOLDING: "the arms are holding a pose; they let go within 20 s",
    7402: "this firmware does not have that gesture",
    7404: "gestures need the robot standing in its normal walking mode",
}


class G1Answer(Answer):
    """An answer whose text ends with advice for its code."""

    def __str__(self) -> str:
        return f"{super().__str__()}: {_ADVICE.get(self.code, _USUAL_ADVICE)}"


def describe_error(code: int, info: str) -> str:
    """Returns the text for an error that came in a message, and not in a reply."""
    return str(G1Answer(code, info, None))


def read_answer(reply: Reply) -> Answer:
    """Its code is the body's `errorCode` where that says more, and otherwise the status of the RPC."""
    try:
        body = json.loads(reply.data)
    except (ValueError, RecursionError):
        body = reply.data
    fields = body if isinstance(body, dict) else {}
    error_code = fields.get("errorCode")
    succeeded = fields.get("succeed")

    if reply.status == 0 and succeeded is True:
        code = 0
    elif isinstance(error_code, int) and error_code != 0:
        code = error_code
    elif reply.status == 0 and succeeded is False:
        code = _FAILED_WITHOUT_CODE
    else:
        code = reply.status
    info = str(fields.get("info") or "")
    return G1Answer(code, info[:_MAX_INFO_LENGTH], body)
