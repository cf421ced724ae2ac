"""Work on many replications: sweeps, the papers' studies, their figures, and the environment for learning."""
