"""The tables that a document takes from a job, whatever its method."""

import datetime
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StringConstraints,
    TypeAdapter,
    ValidationInfo,
    field_validator,
    model_validator,
)

from emisso.errors import InputError
from emisso.files.jobs import Celsius, JobModel, JobPath, parse_job, read_toml
from emisso.particulars.register import CERTIFICATE_KEYS, with_registered

Words = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500)]
Label = Annotated[Words, BeforeValidator(lambda given: str(given) if type(given) is int else given)]
"""A serial or a document's number, which people also write without quotes."""


class Party(JobModel):
    """A customer or a laboratory, by name and address."""

    name: Words
    address: Words | None = None


class Laboratory(Party):
    """The laboratory that issues a document, as its letterhead shows it."""

    country: Annotated[str, StringConstraints(pattern="^[A-Z]{2}$")] | None = None
    accreditation: Words | None = None
    # A stored plan must find it again from any folder.
    logo: Annotated[JobPath, AfterValidator(Path.absolute)] | None = None


class Operator(JobModel):
    """Whoever made the measurement."""

    name: Words
    qualified: bool | None = None


class Certificate(JobModel):
    """A document's number, date and approval, and for an amendment what it supersedes."""

    number: Label | None = None
    issued: datetime.date | None = None
    approved_by: Words | None = None
    place: Literal["laboratory", "customer"] = "laboratory"
    remarks: Words | None = None
    supersedes: Label | None = None
    reason: Words | None = None

    @model_validator(mode="after")
    def _check_amendment(self) -> Self:
        if self.supersedes and not self.reason:
            raise ValueError('needs a reason beside supersedes, such as reason = "The serial was wrong."')
        if self.reason and not self.supersedes:
            raise ValueError("needs supersedes beside a reason: the number of the document that is replaced.")
        if self.supersedes and self.supersedes.casefold() == (self.number or "").casefold():
            raise ValueError(f"needs a new number, since it supersedes {self.supersedes}.")
        return self


def date_warnings(measured: datetime.date | None, *certificates: Certificate | None) -> Iterator[str]:
    """Dates that cannot all be right. They only warn, since the computer's clock may be what is wrong."""
    if measured is None:
        return
    if measured > datetime.date.today():
        yield f"The date of measurement, {measured}, is in the future."
    for issued in sorted(
        {one.issued for one in certificates if one and one.issued and one.issued < measured}
    ):
        yield f"certificate.issued is {issued}, which is before the measurement of {measured}."


class Item(JobModel):
    """What was measured. Without a name, the document takes the one that the method has for it."""

    name: Words | None = None
    manufacturer: Words | None = None
    serial: Label | None = None
    description: Words | None = None
    received: datetime.date | None = None
    condition: Words | None = None


class Conditions(JobModel):
    """The surroundings, for the record. They enter no result."""

    temperature_c: Celsius | None = None
    humidity_percent: Annotated[float, Field(ge=0, le=100)] | None = None
    location: Words | None = None
    notes: Words | None = None


class Registrable(JobModel):
    """A table that may come from the register. `entry` is then its name there."""

    registered: None = None  # looked up before the check, and named here so that a misspelling finds it
    entry: Words | None = None


class Equipment(Registrable):
    """An instrument or standard that the result is traceable through."""

    name: Words
    serial: Label | None = None
    certificate: Label | None = None
    valid_until: datetime.date | None = None
    traceable_to: Words | None = None


class Particulars(JobModel):
    """Base of every job. A party is a table, a name, or a TOML file that holds the table."""

    date: datetime.date | None = None
    certificate: Certificate = Field(default_factory=Certificate)
    laboratory: Laboratory | None = None
    customer: Party | None = None
    operator: Operator | None = None

    @field_validator("laboratory", "customer", mode="before")
    @classmethod
    def _from_file(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, str):
            return given
        if not given.lower().endswith(".toml"):
            return {"name": given}
        path = TypeAdapter(JobPath).validate_python(given, context=info.context)
        try:
            keys = read_toml(path)
            if isinstance(keys.get(str(info.field_name)), Mapping):
                keys = keys[str(info.field_name)]
            return parse_job(keys, Laboratory if info.field_name == "laboratory" else Party, path)
        except InputError as error:
            raise ValueError(str(error)) from None

    @field_validator("operator", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given

    @property
    def operator_name(self) -> str | None:
        return self.operator.name if isinstance(self.operator, Operator) else self.operator


class ReportParticulars(Particulars):
    """Base of the jobs that have no tables of their own for the item, the room and the references."""

    item: Item | None = None
    conditions: Conditions | None = None
    equipment: Annotated[tuple[Equipment, ...], Field(max_length=100)] = ()

    @model_validator(mode="before")
    @classmethod
    def _from_register(cls, job: Any) -> Any:
        return with_registered(
            job, "equipment", lambda one: one.model_dump(include=CERTIFICATE_KEYS, exclude_none=True)
        )

    @property
    def for_a_customer(self) -> bool:
        """Whether the report goes on the laboratory's paper, or is a plain one for the laboratory itself."""
        return bool(self.laboratory or self.customer or self.certificate != Certificate())
