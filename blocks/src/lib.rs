//! FutureSDR blocks for every stage of an IEEE 802.11 OFDM radio.
