//! Ready-made FutureSDR flowgraphs for IEEE 802.11 OFDM.
