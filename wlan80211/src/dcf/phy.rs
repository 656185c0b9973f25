//! The timings of a physical layer, in microseconds.

const RTS_BYTES: u32 = 20;
const RESPONSE_BYTES: u32 = 14;

/// A physical layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standard {
    /// 802.11a.
    Ofdm,
    /// 802.11b, with the long preamble.
    Dsss,
}

impl Standard {
    /// Its data rates in kbit/s, from the lowest.
    pub fn rates(self) -> &'static [u32] {
        match self {
            Standard::Ofdm => &[6_000, 9_000, 12_000, 18_000, 24_000, 36_000, 48_000, 54_000],
            Standard::Dsss => &[1_000, 2_000, 5_500, 11_000],
        }
    }

    pub(super) fn cwmin(self) -> u32 {
        match self {
            Standard::Ofdm => 15,
            Standard::Dsss => 31,
        }
    }

    /// The air time that follows the header.
    fn payload_time(self, bytes: u32, rate: u32) -> u32 {
        let (bits, rate) = (8 * u64::from(bytes), u64::from(rate.max(1)));
        let time = match self {
            Standard::Ofdm => 4 * (1000 * (22 + bits)).div_ceil(4 * rate),
            Standard::Dsss => (1000 * bits).div_ceil(rate),
        };
        time.try_into().unwrap_or(u32::MAX)
    }
}

/// Timings. Those that are `None` follow from the others.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Phy {
    /// How bytes become air time.
    pub standard: Standard,
    /// The rate of data frames in kbit/s.
    pub rate: u32,
    /// One step of the backoff.
    pub slot: u32,
    /// Between the frames of an exchange.
    pub sifs: u32,
    /// From the start of a frame until it is sensed.
    pub cca: u32,
    /// From the start of a frame until its header is decoded.
    pub header: u32,
    /// The air time of an RTS.
    pub rts_time: Option<u32>,
    /// The air time of a CTS.
    pub cts_time: Option<u32>,
    /// The air time of an ACK.
    pub ack_time: Option<u32>,
    /// From the end of data or an RTS until the attempt fails.
    pub timeout: Option<u32>,
    /// From the end of an RTS until its NAV ends, if nothing follows.
    pub nav_reset: Option<u32>,
    /// By how much EIFS exceeds AIFS.
    pub eifs_extra: Option<u32>,
}

impl Phy {
    /// The standard's timings for data at a rate in kbit/s.
    pub fn new(standard: Standard, rate: u32) -> Phy {
        let (slot, sifs, cca, header) = match standard {
            Standard::Ofdm => (9, 16, 4, 20),
            Standard::Dsss => (20, 10, 15, 192),
        };
        let (rts_time, cts_time, ack_time, timeout, nav_reset, eifs_extra) = Default::default();
        Phy {
            standard,
            rate,
            slot,
            sifs,
            cca,
            header,
            rts_time,
            cts_time,
            ack_time,
            timeout,
            nav_reset,
            eifs_extra,
        }
    }

    fn air_time(&self, bytes: u32, rate: u32) -> u32 {
        self.header.saturating_add(self.standard.payload_time(bytes, rate))
    }

    fn at_lowest_rate(&self, bytes: u32) -> u32 {
        self.air_time(bytes, self.standard.rates()[0])
    }

    pub(super) fn data(&self, bytes: u32) -> u32 {
        self.air_time(bytes, self.rate)
    }

    pub(super) fn rts(&self) -> u32 {
        self.rts_time.unwrap_or(self.at_lowest_rate(RTS_BYTES))
    }

    pub(super) fn cts(&self) -> u32 {
        self.cts_time.unwrap_or(self.at_lowest_rate(RESPONSE_BYTES))
    }

    pub(super) fn ack(&self) -> u32 {
        let faster = if self.standard == Standard::Ofdm { 24_000 } else { 2_000 };
        self.ack_time.unwrap_or(match self.rate >= faster {
            true => self.air_time(RESPONSE_BYTES, faster),
            false => self.at_lowest_rate(RESPONSE_BYTES),
        })
    }

    pub(super) fn response_timeout(&self) -> u32 {
        self.timeout.unwrap_or(self.sifs + self.slot + self.header)
    }

    pub(super) fn nav_reset_time(&self) -> u32 {
        self.nav_reset.unwrap_or(2 * self.sifs + self.cts() + self.header + 2 * self.slot)
    }

    pub(super) fn eifs_beyond_aifs(&self) -> u32 {
        self.eifs_extra.unwrap_or(self.sifs + self.at_lowest_rate(RESPONSE_BYTES))
    }

    pub(super) fn aifs(&self, aifsn: u32) -> u32 {
        self.sifs + aifsn * self.slot
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derived_timings_are_those_of_the_standards() {
        let all = |phy: Phy| {
            let waits = [phy.response_timeout(), phy.nav_reset_time(), phy.eifs_beyond_aifs(), phy.aifs(2)];
            ([phy.data(1536), phy.rts(), phy.cts(), phy.ack()], waits)
        };
        assert_eq!(all(Phy::new(Standard::Ofdm, 6_000)), ([2072, 52, 44, 44], [45, 114, 60, 34]));
        assert_eq!(all(Phy::new(Standard::Ofdm, 54_000)).0, [248, 52, 44, 28]);
        assert_eq!(all(Phy::new(Standard::Dsss, 11_000)), ([1310, 352, 304, 248], [222, 556, 314, 50]));
    }
}
