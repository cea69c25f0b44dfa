//! What a radiotap header says about a frame.

/// How a frame was received. A field that is `None` is absent from the header.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Radiotap {
    /// The receiver's timer when the first bit of the MPDU arrived (TSFT).
    pub tsft_us: Option<u64>,
    /// Properties of the frame. Wireshark checks the FCS only if these say that there is one.
    pub flags: Option<Flags>,
    /// The legacy rate in units of 500 kb/s. See [`set_rate_mbps`](Self::set_rate_mbps).
    pub rate_500kbps: Option<u8>,
    /// The channel.
    pub channel: Option<Channel>,
    /// Signal power above an arbitrary, fixed reference.
    pub signal_db: Option<u8>,
    /// Noise power above the same reference.
    pub noise_db: Option<u8>,
    /// Calibrated signal power. It is read but never written, since an SDR is not calibrated.
    pub signal_dbm: Option<i8>,
    /// Calibrated noise power. It is read but never written.
    pub noise_dbm: Option<i8>,
    /// The rate of an HT frame.
    pub mcs: Option<Mcs>,
    /// The aggregate that the frame came in.
    pub ampdu: Option<AmpduStatus>,
}

impl Radiotap {
    /// The legacy rate in Mb/s.
    pub fn rate_mbps(&self) -> Option<f64> {
        self.rate_500kbps.map(|units| f64::from(units) / 2.0)
    }

    /// Sets the legacy rate. One that the field cannot hold is left out rather than misstated;
    /// of the OFDM rates, that is only 2.25 Mb/s in a 5 MHz channel.
    pub fn set_rate_mbps(&mut self, rate_mbps: f64) {
        let units = (rate_mbps * 2.0) as u8;
        self.rate_500kbps = (units > 0 && f64::from(units) == rate_mbps * 2.0).then_some(units);
    }
}

/// The Flags field.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flags {
    /// The frame ends in its FCS.
    pub fcs_at_end: bool,
    /// The frame failed its FCS.
    pub bad_fcs: bool,
    /// The frame used the short guard interval.
    pub short_gi: bool,
}

impl Flags {
    /// The flags of a frame that ends in its FCS, right or wrong.
    pub fn with_fcs(fcs_ok: bool) -> Self {
        Self { fcs_at_end: true, bad_fcs: !fcs_ok, short_gi: false }
    }
}

/// A band that the Channel field can name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Band {
    /// 2.4 GHz.
    Ghz2,
    /// 4.9 GHz and above. Radiotap has no flag of its own for 6 GHz.
    Ghz5,
}

/// The Channel field.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Channel {
    /// The centre frequency. An unknown one is 0 in the file.
    pub frequency_mhz: Option<u16>,
    /// The band.
    pub band: Option<Band>,
    /// The channel carries OFDM.
    pub ofdm: bool,
    /// The channel is 10 MHz wide.
    pub half_rate: bool,
    /// The channel is 5 MHz wide.
    pub quarter_rate: bool,
}

impl Channel {
    /// An OFDM channel that is 20, 10 or 5 MHz wide. The band follows from the frequency.
    pub fn ofdm(frequency_hz: Option<f64>, width_hz: f64) -> Self {
        let frequency_mhz = frequency_hz
            .map(|hz| (hz / 1e6).round())
            .filter(|mhz| (1.0..=f64::from(u16::MAX)).contains(mhz))
            .map(|mhz| mhz as u16);
        let band = match frequency_mhz {
            Some(2300..=2500) => Some(Band::Ghz2),
            Some(4900..=7125) => Some(Band::Ghz5),
            _ => None,
        };
        let width_mhz = (width_hz / 1e6).round();
        let (half_rate, quarter_rate) = (width_mhz == 10.0, width_mhz == 5.0);
        Self { frequency_mhz, band, ofdm: true, half_rate, quarter_rate }
    }
}

/// The MCS field. Everything is written as known; what a header leaves unknown reads as false or 0.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mcs {
    /// The modulation and coding scheme.
    pub index: u8,
    /// The guard interval is 400 ns rather than 800.
    pub short_gi: bool,
    /// The frame is 40 MHz wide rather than 20.
    pub width_40_mhz: bool,
    /// The format is greenfield rather than mixed.
    pub greenfield: bool,
    /// The code is LDPC rather than convolutional.
    pub ldpc: bool,
    /// The number of STBC streams, 0 to 3.
    pub stbc_streams: u8,
}

impl Mcs {
    /// A 20 MHz HT-mixed frame with the convolutional code and no STBC.
    pub fn new(index: u8, short_gi: bool) -> Self {
        Self { index, short_gi, ..Self::default() }
    }
}

/// The A-MPDU status field.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AmpduStatus {
    /// A number that all frames of one aggregate share.
    pub reference: u32,
    /// Whether this is the aggregate's last frame, if that is known.
    pub is_last: Option<bool>,
}

impl AmpduStatus {
    /// The status of one frame of the aggregate numbered `reference`.
    pub fn new(reference: u32, is_last: Option<bool>) -> Self {
        Self { reference, is_last }
    }
}
