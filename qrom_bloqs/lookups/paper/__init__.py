"""The lookups of Motlagh and Pocrnic's paper and its baseline, which share its dirty banks."""
