//! Models, nodes, weights and wavefields as plain values. Does no I/O.
