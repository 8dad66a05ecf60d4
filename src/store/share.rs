//! One process's part of Born data, a gradient or an image.

use std::path::Path;

use numerics::{Complex64, Frequency};
use serde::{Deserialize, Serialize};
use survey::Fit;

use super::Output;
use super::reader::Reader;
use super::record::{Kind, Record};
use super::writer::{Storage, Writer};
use crate::error::Result;

/// What some frequencies contribute.
#[derive(Default)]
pub struct Share {
    /// The sums over them of the gradient and of the illumination, one after the other, where those are wanted.
    pub sums: Vec<f64>,
    /// Each one's place in the survey, and its fit. Born data are a fit's `predicted`.
    pub fits: Vec<(usize, Fit)>,
}

#[derive(Serialize, Deserialize)]
struct Details {
    /// The hash of all that the whole result depends on.
    key: String,
    /// Each fit's place, frequency, misfit and energy.
    fits: Vec<(usize, Frequency, f64, f64)>,
}

impl Share {
    pub fn add(&mut self, mut other: Self) {
        self.sums.resize(self.sums.len().max(other.sums.len()), 0.0);
        self.sums.iter_mut().zip(other.sums).for_each(|(sum, value)| *sum += value);
        self.fits.append(&mut other.fits);
        self.fits.sort_by_key(|fit| fit.0);
    }

    pub fn write(&self, output: Output, key: &str, history: &[String]) -> Result<u64> {
        let mut writer = Writer::create(output)?;
        writer.list("sums", Storage::Checked, &self.sums)?;
        for (index, fit) in &self.fits {
            writer.list::<Complex64>(&format!("predicted-{index}"), Storage::Checked, &fit.predicted)?;
            writer.list::<Complex64>(&format!("sources-{index}"), Storage::Checked, &fit.sources)?;
        }
        let fits = self.fits.iter().map(|(index, fit)| (*index, fit.frequency, fit.misfit, fit.energy)).collect();
        writer.finish(&Record::new(Kind::Share, history, Vec::new(), &Details { key: key.to_owned(), fits }))
    }

    /// Whether the file is there, and from the inputs that have this key.
    pub fn is_current(path: &Path, key: &str) -> bool {
        Reader::open(path, &[Kind::Share]).and_then(|reader| reader.details()).is_ok_and(|it: Details| it.key == key)
    }

    pub fn read(path: &Path) -> Result<Self> {
        let reader = Reader::open(path, &[Kind::Share])?;
        let fit = |(index, frequency, misfit, energy)| {
            let mut fit = Fit::empty(frequency);
            (fit.misfit, fit.energy) = (misfit, energy);
            fit.predicted = reader.list(&format!("predicted-{index}"))?;
            fit.sources = reader.list(&format!("sources-{index}"))?;
            Ok((index, fit))
        };
        let fits = reader.details::<Details>()?.fits.into_iter().map(fit).collect::<Result<_>>()?;
        Ok(Self { sums: reader.list("sums")?, fits })
    }
}
