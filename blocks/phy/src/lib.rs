//! The IEEE 802.11 OFDM physical layer: coding, modulation, synchronisation and channel models.
