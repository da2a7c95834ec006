"""What the steps that give values to variables have in common."""

from typing import Annotated, Any

from pydantic import AfterValidator

from g1bt.syntax.fields import Text
from g1bt.syntax.scope import check_variable_name

VariableName = Annotated[Text, AfterValidator(check_variable_name)]


def known_items(field: Any) -> list[Any]:
    """Returns the items of a list that is known before the mission runs, and none for any other value."""
    return field if isinstance(field, list) else []
