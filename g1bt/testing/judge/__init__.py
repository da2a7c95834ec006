"""Checks whether g1bt has kept its promises, the invariants, in a simulated run.

The judge sees three things: the mission as written (`spec`), the messages between g1bt and the robot (`traffic`), and
the simulator's truth. What the run says of itself, such as that a guard has fired or a step has succeeded, is a claim
that it is held to (`claims`). `Judge` passes all this to one check for each group of invariants.

The judge imports nothing of the engine. It states every rule and every number a second time, so that a mistake in the
engine cannot hide itself.

Where the judge cannot tell exactly what g1bt knew, it keeps two answers apart: what is certainly so, and what may be
so. g1bt must act on the first, and is allowed to act on the second.
"""
