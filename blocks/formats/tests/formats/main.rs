//! Tests of the file formats through their public interface.

mod csi;
mod pcap;
mod pcap_tshark;
mod support;
