//! Tests of the file formats through their public interface.

mod annotations;
mod containers;
mod csi;
mod damaged;
mod output;
mod pcap;
mod pcap_tshark;
mod pipes;
mod prism;
mod python;
mod raw;
mod recordings;
mod sigmf;
mod sniff;
mod support;
mod trace;
mod video;
