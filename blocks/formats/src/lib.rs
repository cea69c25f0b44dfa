//! File formats for Wi-Fi software radio: IQ recordings, SigMF, pcap and radiotap.
