"""`python -m _echelonic.proofs_check.renewing` finds the certificates that are broken or missing."""

from _echelonic.proofs_check.claims import theorems
from _echelonic.proofs_check.derived import built_in_theorems
from _echelonic.proofs_check.proving.shipped import renewed

if __name__ == "__main__":
    for stated in renewed([*theorems().values(), *built_in_theorems()]):
        print(f"searching: {stated.system.name}: {stated.claim}", flush=True)
