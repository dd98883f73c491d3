"""What every table of the spec has in common."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A table of the spec. An unknown key is a mistake, and nothing changes after loading."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
