from rainportal.runs.models.parameter_sets import Adoption, ParameterSet
from rainportal.runs.models.runs import Batch, Run, RunFit, RunStation

__all__ = ["Adoption", "Batch", "ParameterSet", "Run", "RunFit", "RunStation"]
