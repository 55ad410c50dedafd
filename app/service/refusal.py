"""A request that is not carried out, and has changed nothing."""

from http import HTTPStatus


class Refusal(Exception):
    """Bad input is an `InputError`, as everywhere in tara. This is for any other status."""

    def __init__(self, status: HTTPStatus, cause: str, field: str | None = None) -> None:
        super().__init__(cause)
        self.status = status
        self.field = field

    def __reduce__(self) -> tuple[object, ...]:
        return Refusal, (self.status, str(self), self.field)


def refuse_over(limit: int, count: int, what: str, field: str | None = None) -> None:
    if count > limit:
        cause = f"{count:,} {what}; the limit is {limit:,}"
        raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, cause, field)
