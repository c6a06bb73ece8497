"""The study as a Dagster resource, and users' errors as Dagster failures."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from drp_pipeline.errors import DrpError
from drp_pipeline.store.writing import disk_message
from drp_pipeline.study import Study


class StudyFolder(dg.ConfigurableResource):
    """The folder that holds drp.toml, inputs/ and output/."""

    path: str

    def open(self) -> Study:
        return Study.open(self.path)


@contextmanager
def plain_failures() -> Iterator[None]:
    """Fail the step with the message alone, when the user can mend the cause."""
    try:
        yield
    except DrpError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
    except OSError as error:
        raise dg.Failure(disk_message(error)) from None
