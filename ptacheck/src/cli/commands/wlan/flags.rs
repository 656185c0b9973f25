//! The options that describe a network of stations.

use std::num::NonZeroU32;
use std::str::FromStr;

use wlan80211::{Lan, Lengths, MAX_STATIONS, Timing, Variant};

use crate::cli::{Failure, WholeRange};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Model")]
pub struct LanFlags {
    /// Stations, each with one packet to deliver [default: as many as there are lengths, or 2]
    #[arg(long, value_name = "N")]
    stations: Option<WholeRange>,
    /// How far the station is reduced by hand
    #[arg(long, value_name = "abs|int|red|red-published", default_value = "red")]
    pub model: Variant,
    /// Air time of each station's packet in µs; one value stands for all. `any` is the worst case over all
    /// lengths, and `chosen` lets each station pick one [default: any for backoff, otherwise TX_MIN]
    #[arg(long, value_name = "US,...|any|chosen")]
    lengths: Option<Packets>,
    /// Size of each station's frame, MAC header included, instead of its air time
    #[arg(long, value_name = "BYTES,...", value_delimiter = ',', conflicts_with = "lengths")]
    bytes: Vec<u32>,
    /// Count time in this unit, for an upper bound on a maximum or a lower bound on a minimum
    #[arg(long, value_name = "US")]
    scale: Option<NonZeroU32>,
    #[command(flatten)]
    timing: TimingFlags,
}

#[derive(Clone, Debug)]
pub enum Packets {
    Any,
    Chosen,
    Given(Vec<u32>),
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Phy {
    /// Frequency hopping at 2 Mbit/s, as in the paper
    Fhss,
    /// Direct sequence of the first 802.11 at 2 Mbit/s, with frames of up to 8191 bytes
    Dsss,
    /// 802.11b at 2 Mbit/s: the same, with frames of up to 4095 bytes
    HrDsss,
    /// 802.11a at 6 Mbit/s
    Ofdm,
}

/// Declares an option for each field of [`Timing`].
macro_rules! timing_flags {
    ($($(#[$attribute:meta])* $field:ident,)*) => {
        #[derive(Debug, clap::Args)]
        #[command(next_help_heading = "Timing")]
        struct TimingFlags {
            /// The physical layer, whose constants the options below replace
            #[arg(long, default_value = "fhss")]
            phy: Phy,
            $($(#[$attribute])* $field: Option<u32>,)*
        }

        impl TimingFlags {
            fn timing(&self) -> Timing {
                let mut timing = match self.phy {
                    Phy::Fhss => Timing::FHSS,
                    Phy::Dsss => Timing::DSSS,
                    Phy::HrDsss => Timing::HR_DSSS,
                    Phy::Ofdm => Timing::OFDM,
                };
                $(timing.$field = self.$field.unwrap_or(timing.$field);)*
                timing
            }

            fn overrides(&self) -> impl Iterator<Item = String> {
                [$(self.$field.map(|value| format!("{} {value}", stringify!($field))),)*].into_iter().flatten()
            }
        }
    };
}

timing_flags! {
    /// Size of the first contention window
    #[arg(long, value_name = "SLOTS")]
    window,
    /// Size at which the window stops growing
    #[arg(long, value_name = "SLOTS")]
    max_window,
    /// One step of the backoff
    #[arg(long, value_name = "US")]
    slot,
    /// How long the channel must be free before a station contends
    #[arg(long, value_name = "US")]
    difs,
    /// From the decision to send until the others can hear it
    #[arg(long, value_name = "US")]
    vuln,
    /// From the end of a packet to its acknowledgement
    #[arg(long, value_name = "US")]
    sifs,
    /// Air time of an acknowledgement
    #[arg(long, value_name = "US")]
    ack,
    /// How long a sender waits for an acknowledgement
    #[arg(long, value_name = "US")]
    ack_timeout,
    /// Air time of the shortest packet
    #[arg(long, value_name = "US")]
    tx_min,
    /// Air time of the longest packet
    #[arg(long, value_name = "US")]
    tx_max,
    /// Bit rate of the frames of --bytes
    #[arg(long, value_name = "MBIT/S", value_parser = kilobits, requires = "bytes")]
    rate,
    /// Air time of their preamble and physical header
    #[arg(long, value_name = "US", requires = "bytes")]
    preamble,
    /// They last a whole number of symbols of this length
    #[arg(long, value_name = "US", requires = "bytes")]
    symbol,
    /// Bits that the physical layer adds to them at the bit rate
    #[arg(long, value_name = "BITS", requires = "bytes")]
    service_bits,
}

fn kilobits(megabits: &str) -> Result<u32, &'static str> {
    let rate = megabits.parse().ok().filter(|rate: &f64| (0.001..=100_000.0).contains(rate));
    rate.map(|rate| (rate * 1000.0).round() as u32)
        .ok_or("write Mbit/s from 0.001 to 100000, such as 2 or 5.5")
}

impl FromStr for Packets {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Packets, Self::Err> {
        match text {
            "any" => Ok(Packets::Any),
            "chosen" => Ok(Packets::Chosen),
            _ => (text.split(',').map(|length| length.trim().parse()).collect::<Result<_, _>>())
                .map(Packets::Given)
                .map_err(|_| "write whole microseconds, such as 258 or 258,306,354; or `any`, or `chosen`"),
        }
    }
}

impl LanFlags {
    pub fn timing(&self) -> Timing {
        self.timing.timing()
    }

    /// The packets that the user asked for, if any.
    pub fn packets(&self) -> Result<Option<Packets>, Failure> {
        if self.bytes.is_empty() {
            return Ok(self.lengths.clone());
        }
        let lengths = self.bytes.iter().map(|&bytes| self.timing().air_time(bytes));
        Ok(Some(Packets::Given(lengths.collect::<Result<_, _>>()?)))
    }

    pub fn stations(&self) -> Result<Vec<u32>, Failure> {
        let listed = match self.packets()? {
            Some(Packets::Given(lengths)) if lengths.len() > 1 => Some(lengths.len() as u32),
            _ => None,
        };
        let counts = self.stations.clone().map_or(vec![listed.unwrap_or(2)], |range| range.0);
        for &count in &counts {
            if !(1..=MAX_STATIONS).contains(&(count as usize)) {
                return Err(Failure::input(format!(
                    "there may be 1 to {MAX_STATIONS} stations, not {count}"
                )));
            }
            if let Some(listed) = listed.filter(|&listed| listed != count) {
                return Err(Failure::input(format!(
                    "there are {listed} lengths for {count} stations; give one for each, or one for all"
                )));
            }
        }
        Ok(counts)
    }

    /// The network, for a command that needs definite lengths.
    pub fn lan(&self, stations: u32) -> Result<Lan, Failure> {
        let stations = stations as usize;
        Ok(self.with_lengths(match self.packets()? {
            None => Lengths::Given(vec![self.timing().tx_min; stations]),
            Some(Packets::Given(one)) if one.len() == 1 => Lengths::Given(one.repeat(stations)),
            Some(Packets::Given(each)) => Lengths::Given(each),
            Some(Packets::Chosen) => Lengths::Chosen { stations },
            Some(Packets::Any) => {
                return Err(Failure::input(
                    "`--lengths any` is only for `wlan backoff`; give the lengths, or use `--lengths chosen`",
                ));
            }
        }))
    }

    pub fn with_lengths(&self, lengths: Lengths) -> Lan {
        let mut lan = Lan::new(self.model, lengths);
        (lan.timing, lan.scale) = (self.timing(), self.scale);
        lan
    }

    /// What tells this model from the others in saved results.
    pub fn describe(&self) -> Result<String, Failure> {
        let lengths = self.packets()?.map(|packets| match packets {
            Packets::Any => "any lengths".into(),
            Packets::Chosen => "chosen lengths".into(),
            Packets::Given(lengths) => format!("lengths {}", list(&lengths)),
        });
        let name = format!("wlan {}, {}", self.model, format!("{:?}", self.timing.phy).to_uppercase());
        let scale = self.scale.map(|unit| format!("scaled by {unit}"));
        let parts = [name].into_iter().chain(lengths).chain(self.timing.overrides()).chain(scale);
        Ok(parts.collect::<Vec<_>>().join(", "))
    }
}

/// The lengths as `--lengths` takes them.
fn list(lengths: &[u32]) -> String {
    lengths.iter().map(u32::to_string).collect::<Vec<_>>().join(",")
}
