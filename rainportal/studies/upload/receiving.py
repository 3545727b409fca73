"""Keeping the files of a request until a worker reads them."""

from collections.abc import Sequence

from django.core.files.uploadedfile import UploadedFile

from analysis.messages import InputError
from rainportal.formats.limits import MAX_FILE_BYTES
from rainportal.gauges.models import SourceFile
from rainportal.studies.upload.compute import MAX_FILES


def keep(uploads: Sequence[UploadedFile]) -> list[int]:
    """The numbers by which an `upload` run names them."""
    if not 1 <= len(uploads) <= MAX_FILES:
        raise InputError("Choose from 1 to {limit} files. A zip file may hold more.", limit=MAX_FILES)
    for upload in uploads:
        if (upload.size or 0) > MAX_FILE_BYTES:
            raise InputError(
                "{path} is larger than the limit of {limit} MB.", path=upload.name, limit=MAX_FILE_BYTES >> 20
            )
    return [SourceFile.objects.keep(upload.name or "", upload.read()).pk for upload in uploads]
