//! The table of frame types and subtypes (IEEE 802.11-2020, 9.2.4.1.3).

use std::fmt;

const MANAGEMENT: u8 = 0;
const CONTROL: u8 = 1;
const DATA: u8 = 2;
const EXTENSION: u8 = 3;

macro_rules! frame_kinds {
    ($($type:ident $subtype:literal $variant:ident $name:literal $doc:literal,)*) => {
        /// What a frame is, by its type and subtype.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum FrameKind {
            $(#[doc = $doc] $variant,)*
            /// A reserved subtype, or a protocol version other than 0.
            Unknown,
        }

        impl FrameKind {
            /// A short lower-case name, such as `beacon` or `qos-data`.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Unknown => "unknown",
                }
            }

            /// The first byte of a frame of this kind.
            pub(super) const fn first_byte(self) -> u8 {
                match self {
                    $(Self::$variant => ($subtype << 4) | ($type << 2),)*
                    Self::Unknown => u8::MAX,
                }
            }

            pub(super) const fn from_first_byte(byte: u8) -> Self {
                let version = byte & 3;
                match (version, (byte >> 2) & 3, byte >> 4) {
                    $((0, $type, $subtype) => Self::$variant,)*
                    _ => Self::Unknown,
                }
            }
        }
    };
}

frame_kinds! {
    MANAGEMENT 0 AssociationRequest "association-request" "Association Request.",
    MANAGEMENT 1 AssociationResponse "association-response" "Association Response.",
    MANAGEMENT 2 ReassociationRequest "reassociation-request" "Reassociation Request.",
    MANAGEMENT 3 ReassociationResponse "reassociation-response" "Reassociation Response.",
    MANAGEMENT 4 ProbeRequest "probe-request" "Probe Request.",
    MANAGEMENT 5 ProbeResponse "probe-response" "Probe Response.",
    MANAGEMENT 6 TimingAdvertisement "timing-advertisement" "Timing Advertisement.",
    MANAGEMENT 8 Beacon "beacon" "Beacon.",
    MANAGEMENT 9 Atim "atim" "Announcement traffic indication message.",
    MANAGEMENT 10 Disassociation "disassociation" "Disassociation.",
    MANAGEMENT 11 Authentication "authentication" "Authentication.",
    MANAGEMENT 12 Deauthentication "deauthentication" "Deauthentication.",
    MANAGEMENT 13 Action "action" "Action.",
    MANAGEMENT 14 ActionNoAck "action-no-ack" "Action No Ack.",
    CONTROL 2 Trigger "trigger" "Trigger (802.11ax).",
    CONTROL 3 Tack "tack" "Target wake time acknowledgement.",
    CONTROL 4 BeamformingReportPoll "beamforming-report-poll" "Beamforming Report Poll.",
    CONTROL 5 NdpAnnouncement "ndp-announcement" "Null data packet announcement.",
    CONTROL 6 ControlExtension "control-extension" "Control Frame Extension.",
    CONTROL 7 ControlWrapper "control-wrapper" "Control Wrapper.",
    CONTROL 8 BlockAckRequest "block-ack-request" "Block Ack Request.",
    CONTROL 9 BlockAck "block-ack" "Block Ack.",
    CONTROL 10 PsPoll "ps-poll" "Power save poll.",
    CONTROL 11 Rts "rts" "Request to send.",
    CONTROL 12 Cts "cts" "Clear to send.",
    CONTROL 13 Ack "ack" "Acknowledgement.",
    CONTROL 14 CfEnd "cf-end" "End of a contention-free period.",
    CONTROL 15 CfEndCfAck "cf-end-cf-ack" "CF-End + CF-Ack.",
    DATA 0 Data "data" "Data.",
    DATA 1 DataCfAck "data-cf-ack" "Data + CF-Ack.",
    DATA 2 DataCfPoll "data-cf-poll" "Data + CF-Poll.",
    DATA 3 DataCfAckCfPoll "data-cf-ack-cf-poll" "Data + CF-Ack + CF-Poll.",
    DATA 4 Null "null" "Null (no data).",
    DATA 5 CfAck "cf-ack" "CF-Ack (no data).",
    DATA 6 CfPoll "cf-poll" "CF-Poll (no data).",
    DATA 7 CfAckCfPoll "cf-ack-cf-poll" "CF-Ack + CF-Poll (no data).",
    DATA 8 QosData "qos-data" "QoS Data.",
    DATA 9 QosDataCfAck "qos-data-cf-ack" "QoS Data + CF-Ack.",
    DATA 10 QosDataCfPoll "qos-data-cf-poll" "QoS Data + CF-Poll.",
    DATA 11 QosDataCfAckCfPoll "qos-data-cf-ack-cf-poll" "QoS Data + CF-Ack + CF-Poll.",
    DATA 12 QosNull "qos-null" "QoS Null (no data).",
    DATA 14 QosCfPoll "qos-cf-poll" "QoS CF-Poll (no data).",
    DATA 15 QosCfAckCfPoll "qos-cf-ack-cf-poll" "QoS CF-Ack + CF-Poll (no data).",
    EXTENSION 0 DmgBeacon "dmg-beacon" "Beacon of the 60 GHz PHY.",
    EXTENSION 1 S1gBeacon "s1g-beacon" "Beacon of the sub-1 GHz PHY.",
}

impl FrameKind {
    /// Whether this is a management frame.
    pub const fn is_management(self) -> bool {
        self.frame_type() == MANAGEMENT
    }

    /// Whether this is a control frame.
    pub const fn is_control(self) -> bool {
        self.frame_type() == CONTROL
    }

    /// Whether this is a data frame, with or without a body.
    pub const fn is_data(self) -> bool {
        self.frame_type() == DATA
    }

    /// Whether the header has a QoS Control field.
    pub(super) const fn is_qos(self) -> bool {
        self.is_data() && self.first_byte() & 0x80 != 0
    }

    const fn frame_type(self) -> u8 {
        (self.first_byte() >> 2) & 3
    }
}

impl fmt::Display for FrameKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
