"""The claims about `nonstationary`, from section 5.3 of Shang (2011)."""

from proofs_check.nonstationary import myopic, single_stage
from proofs_check.nonstationary.cases import VARIABLES
from proofs_check.nonstationary.families import ANY, LUMPY
from proofs_check.variables import Model

MODEL = Model("nonstationary", [ANY, LUMPY], VARIABLES)
CLAIMS = [*single_stage.CLAIMS, *myopic.CLAIMS]
