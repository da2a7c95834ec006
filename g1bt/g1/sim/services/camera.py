"""The videohub service: photos."""

from g1bt.g1.sim import api_ids
from g1bt.g1.sim.physics.camera import render_jpeg
from g1bt.g1.sim.physics.dynamics import BodyDynamics
from g1bt.g1.sim.services.calls import OK, UNKNOWN_API, Respond
from g1bt.robot.link import Request


class CameraService:
    """Answers with a picture of what is in front of the body."""

    def __init__(self, body: BodyDynamics) -> None:
        self._body = body

    def serve(self, request: Request, respond: Respond) -> None:
        body = self._body
        if request.api_id == api_ids.GET_IMAGE:
            respond(OK, "", render_jpeg(body.pose, body.plan, body.obstacles))
        else:
            respond(UNKNOWN_API, "")
