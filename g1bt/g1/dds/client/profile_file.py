"""A robot profile as a YAML file, such as config/g1.yaml. Kept apart, so that a watchdog needs no pydantic."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

from g1bt.g1.dds.client.profile import OdometryRate, Profile, checked_domain, checked_peer
from g1bt.g1.dds.client.rpc import SERVICE_NAME
from g1bt.g1.protocol.services import SPORT
from g1bt.syntax.fields import Count, Model, Text
from g1bt.syntax.reading import read_model
from g1bt.syntax.wording import quote


def _checked_service_name(name: str) -> str:
    if not SERVICE_NAME.fullmatch(name):
        raise ValueError(f"{quote(name)} is no service name; it is sport, or loco on older firmware")
    return name


class ProfileFile(Model):
    """The keys of a profile file."""

    interface: Text = "auto"
    domain: Annotated[Count, AfterValidator(checked_domain)] = 0
    peers: tuple[Annotated[Text, AfterValidator(checked_peer)], ...] = ()
    odometry: OdometryRate = "auto"
    sport_service: Annotated[Text, AfterValidator(_checked_service_name)] = SPORT


def read_profile(path: Path) -> Profile:
    """Returns the file's profile. Its interface is still as it was written, and has no address yet."""
    return Profile(**dict(read_model(path, ProfileFile)))
