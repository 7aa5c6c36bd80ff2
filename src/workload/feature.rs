//! The names of features, as models declare them: `<measure>:<site>`.

use std::fmt;
use std::str::FromStr;

use anyhow::{Context, Result, bail};
use strum::{Display, EnumIter, EnumString, IntoEnumIterator};

use crate::clean::Montage;
use crate::text;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Feature {
    /// The mean over the site's good channels.
    Measured(Measure, Site),
    /// Band power behind one of the model's own spatial filters.
    Csp(Band, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, EnumIter)]
#[strum(serialize_all = "snake_case")]
pub enum Band {
    Theta,
    Alpha,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, EnumIter)]
#[strum(serialize_all = "snake_case")]
pub enum Measure {
    Theta,
    Alpha,
    ThetaResidual,
    AlphaResidual,
    HboMean,
    HboSlope,
    HboRange,
    HboFluctuation,
    HbrMean,
    HbrSlope,
    HbrRange,
    HbrFluctuation,
}

impl Measure {
    pub fn is_eeg(self) -> bool {
        matches!(
            self,
            Self::Theta | Self::Alpha | Self::ThetaResidual | Self::AlphaResidual
        )
    }

    /// The labels of the channels that it can be taken from.
    pub fn channels(self, montage: &Montage) -> &[String] {
        if self.is_eeg() {
            &montage.eeg
        } else {
            &montage.optical
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Site {
    All,
    Region(Region),
    /// An electrode or an optical pair.
    Channel(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, EnumIter)]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
pub enum Region {
    Frontal,
    Central,
    Parietal,
}

impl Region {
    /// The electrode on the midline, and then its neighbours.
    pub fn electrodes(self) -> &'static [&'static str] {
        match self {
            Self::Frontal => &["Fz", "F1", "F2", "F3", "F4", "AFz", "FCz"],
            Self::Central => &["Cz", "C1", "C2", "C3", "C4"],
            Self::Parietal => &["Pz", "P1", "P2", "P3", "P4", "CPz", "POz"],
        }
    }
}

impl Site {
    pub fn includes(&self, label: &str) -> bool {
        match self {
            Self::All => true,
            Self::Region(region) => {
                let mut electrodes = region.electrodes().iter();
                electrodes.any(|name| name.eq_ignore_ascii_case(label))
            }
            Self::Channel(name) => name.trim().eq_ignore_ascii_case(label.trim()),
        }
    }
}

impl Feature {
    pub fn is_eeg(&self) -> bool {
        match self {
            Self::Measured(measure, _) => measure.is_eeg(),
            Self::Csp(..) => true,
        }
    }

    pub fn channels<'a>(&self, montage: &'a Montage) -> &'a [String] {
        match self {
            Self::Measured(measure, _) => measure.channels(montage),
            Self::Csp(..) => &montage.eeg,
        }
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Measured(measure, Site::All) => write!(out, "{measure}:all"),
            Self::Measured(measure, Site::Region(region)) => write!(out, "{measure}:{region}"),
            Self::Measured(measure, Site::Channel(label)) => write!(out, "{measure}:{label}"),
            Self::Csp(band, filter) => write!(out, "{band}_csp:{filter}"),
        }
    }
}

impl FromStr for Feature {
    type Err = anyhow::Error;

    fn from_str(name: &str) -> Result<Self> {
        const CURE: &str = "use the column names that `m3ba-gateway features` writes";
        let parts = (name.split_once(':'))
            .map(|(measure, site)| (measure.trim(), site.trim()))
            .filter(|(_, site)| !site.is_empty());
        let Some((measure, site)) = parts else {
            bail!("unknown feature {name:?}: it is not of the form measure:site; {CURE}");
        };
        let measure = &*measure.to_ascii_lowercase();
        if let Some(Ok(band)) = measure.strip_suffix("_csp").map(str::parse) {
            let filter = site.parse().ok().with_context(|| {
                format!("unknown feature {name:?}; number the spatial filters from 0")
            })?;
            return Ok(Self::Csp(band, filter));
        }
        let Ok(measure) = measure.parse::<Measure>() else {
            let known: Vec<_> = Measure::iter().map(|known| known.to_string()).collect();
            let hint = match text::closest(measure, known.iter().map(String::as_str)) {
                Some(closest) => format!("did you mean {closest}:{site}?"),
                None => format!("the measures are {}.", known.join(", ")),
            };
            bail!("unknown feature {name:?}: {hint} To be sure, {CURE}");
        };
        let site = match site.parse() {
            Ok(region) if measure.is_eeg() => Site::Region(region),
            Ok(_) => bail!("unknown feature {name:?}: only EEG has regions; use {measure}:all"),
            Err(_) if site.eq_ignore_ascii_case("all") => Site::All,
            Err(_) => Site::Channel(site.to_owned()),
        };
        Ok(Self::Measured(measure, site))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_read_back_as_they_were_written() {
        for name in [
            "theta:frontal",
            "alpha_residual:P3",
            "hbo_mean:all",
            "hbr_range:a:b",
            "alpha_csp:3",
        ] {
            assert_eq!(name.parse::<Feature>().unwrap().to_string(), name);
        }
    }

    #[test]
    fn letter_case_and_stray_spaces_do_not_count() {
        for (typed, name) in [
            ("Theta_CSP:1", "theta_csp:1"),
            (" ALPHA: Parietal ", "alpha:parietal"),
            ("HbO_mean:All", "hbo_mean:all"),
        ] {
            assert_eq!(typed.parse::<Feature>().unwrap().to_string(), name);
        }
    }

    #[test]
    fn an_unknown_name_gets_a_cure() {
        let error = |name: &str| name.parse::<Feature>().unwrap_err().to_string();
        assert!(error("alhpa:Pz").contains("did you mean alpha:Pz?"));
        assert!(error("gamma:Pz").contains("the measures are theta, alpha"));
        assert!(error("alpha").contains("measure:site"));
        assert!(error("hbo_mean:frontal").contains("hbo_mean:all"));
        assert!(error("theta_csp:first").contains("from 0"));
    }
}
