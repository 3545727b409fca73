"""What requests and answers share: strictness, paging and the form of an error."""

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Generic, TypeVar

from django.db.models import QuerySet
from django.http import HttpRequest, JsonResponse
from pydantic import BaseModel, ConfigDict, Field

Item = TypeVar("Item")
Id = Annotated[int, Field(ge=1, lt=2**63)]
Name = Annotated[str, Field(max_length=200)]


class Body(BaseModel):
    """Strict, so that `true` is never taken for 1 mm, nor a misspelt name passed over."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Filters(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Paging(Filters):
    limit: int = Field(100, ge=1, le=1000, description="How many items a page holds.")
    offset: int = Field(0, ge=0, le=10**9, description="How many items to pass over.")


class NewestFirst(Paging):
    max_id: Id | None = Field(
        None, description="Leave out later items, so that new ones do not shift the pages."
    )


class Page(BaseModel, Generic[Item]):
    count: int = Field(description="The items on all the pages together.")
    next: str | None = Field(description="The address of the next page.")
    items: list[Item]


class Error(BaseModel):
    error: str = Field(description="The cause, as a sentence.")
    fields: dict[str, str] = Field(description="The fault of each field, by a name such as values.3.mm.")


class NoticeOut(BaseModel):
    code: str
    message: str


def or_error(shape: Any, status: int = 200) -> dict[Any, Any]:
    """The answers of an endpoint, for its OpenAPI description."""
    return {status: shape, frozenset({401, 403, 404, 422, 429, 503}): Error}


def answer(
    body: Mapping[str, Any], status: int = 200, content_type: str = "application/json"
) -> JsonResponse:
    options = {"ensure_ascii": False, "allow_nan": False, "separators": (",", ":")}
    return JsonResponse(body, status=status, content_type=content_type, json_dumps_params=options)


def page(
    request: HttpRequest,
    asked: Paging,
    rows: QuerySet[Any],
    describe: Callable[[QuerySet[Any]], Iterable[Any]],
) -> dict[str, Any]:
    pinned = {}
    if isinstance(asked, NewestFirst):
        newest = asked.max_id or rows.model.objects.order_by("-id").values_list("id", flat=True).first() or 1
        rows, pinned = rows.filter(pk__lte=newest).order_by("-id"), {"max_id": str(newest)}
    count = rows.count()
    # The page's keys first, so that the rows passed over are never built.
    keys = list(rows.values_list("pk", flat=True)[asked.offset : asked.offset + asked.limit])
    items = list(describe(rows.filter(pk__in=keys)))
    return {"count": count, "next": next_address(request, asked, count, **pinned), "items": items}


def next_address(request: HttpRequest, asked: Paging, count: int, **pinned: str) -> str | None:
    if asked.offset + asked.limit >= count:
        return None
    query = request.GET.copy()
    for name, value in (pinned | {"offset": str(asked.offset + asked.limit)}).items():
        query[name] = value
    return request.build_absolute_uri(f"?{query.urlencode()}")
