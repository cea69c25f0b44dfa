//! The IEEE 802.11 link layer: MAC frames and their checks.
