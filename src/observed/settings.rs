//! A pipeline's `[observed]` table, and what is asked of its file.

use std::path::{Path, PathBuf};

use numerics::{Complex64, Component, Frequency, Model};
use serde::{Deserialize, Serialize};
use survey::{Geometry, MisfitSettings, Mutes};

use crate::geometry::GeometrySettings;

#[derive(Clone)]
pub struct ObservedSettings {
    pub reading: Reading,
    pub misfit: MisfitSettings,
    pub mutes: Mutes,
    /// From `[survey]`, in 1/s.
    pub damping: Option<f64>,
}

/// The keys that say what the file holds.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Reading {
    pub file: PathBuf,
    /// The spectra are for the time factor exp(+i omega t).
    pub conjugate: bool,
    /// The sources were points in three dimensions, and not lines.
    pub point_sources: bool,
}

/// What the data are read for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// For their positions and frequencies alone.
    Modelling,
    /// For a gradient or an inversion, which need few frequencies.
    Fitting,
    /// For an image, which needs them evenly spaced.
    Imaging,
}

/// What the rest of the pipeline says.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub purpose: Purpose,
    pub model: &'a Model,
    pub datum: Option<f64>,
    pub folder: &'a Path,
    /// Positions given here take the place of the file's.
    pub geometry: &'a GeometrySettings,
    /// If there are none, the file's are taken.
    pub hertz: &'a [f64],
    pub component: Component,
}

/// What a reader found.
pub(super) struct Contents {
    pub geometry: Geometry,
    pub frequencies: Vec<Frequency>,
    /// `[frequency][shot * channels + channel]`, with 0 for a dead trace. Empty for modelling.
    pub values: Vec<Vec<Complex64>>,
    pub component: Component,
    pub notes: Vec<String>,
}

pub(super) const MISSING: Complex64 = Complex64::new(f64::NAN, f64::NAN);
