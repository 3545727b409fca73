"""Files given through the page or the API, read and stored by a worker."""

from analysis.messages import phrase
from rainportal.runs.kinds import Kind, Stations
from rainportal.studies.upload.compute import UploadParameters, compute, note_in_audit_log
from rainportal.studies.upload.page import page

KIND = Kind(
    name="upload",
    title=phrase("Upload"),
    summary=phrase("Read rain files and store what they hold."),
    parameters=UploadParameters,
    compute=compute,
    page=page,
    main_table="series",
    stations=Stations.NONE,
    writes=True,
    on_end=note_in_audit_log,
)
