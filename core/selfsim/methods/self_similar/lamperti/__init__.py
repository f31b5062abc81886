"""Self-similar processes through the stationary ``U(u) = e^(-Hu) X(e^u)`` (Lamperti, 1962)."""
