"""The tools around csm_dln: reports, sweeps, and the studies behind the documented figures."""
