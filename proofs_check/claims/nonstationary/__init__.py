"""The claims about `nonstationary`, from section 5.3 of Shang (2011)."""

from _echelonic.proofs_check.claims.nonstationary import myopic, single_stage
from _echelonic.proofs_check.claims.nonstationary.cases import VARIABLES
from _echelonic.proofs_check.claims.nonstationary.families import ANY, LUMPY
from _echelonic.proofs_check.language.variables import Vocabulary

VOCABULARY = Vocabulary("nonstationary", [ANY, LUMPY], VARIABLES)
CLAIMS = [*single_stage.CLAIMS, *myopic.CLAIMS]
