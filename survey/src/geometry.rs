//! A survey's sources, and the receivers that listen to each.

use std::collections::HashMap;
use std::ops::Range;

use numerics::{Complex64, Point};

use crate::error::{Error, Result, require};

/// Sources, and the receivers that listen to each.
#[derive(Clone, Debug, PartialEq)]
pub struct Geometry {
    sources: Vec<Point>,
    /// One list for all the shots, or one for each.
    receivers: Vec<Vec<Point>>,
}

/// The distinct receivers of some shots, so that a position that they share is interpolated once.
pub(crate) struct Spread {
    points: Vec<Point>,
    /// For each shot, its receivers' places in `points`.
    picks: Vec<Vec<usize>>,
    channels: usize,
}

impl Geometry {
    /// Every source is heard by the same receivers.
    pub fn fixed(sources: Vec<Point>, receivers: Vec<Point>) -> Result<Self> {
        Self::new(sources, vec![receivers])
    }

    /// `receivers` holds one list for all the sources, or one for each.
    pub fn new(sources: Vec<Point>, mut receivers: Vec<Vec<Point>>) -> Result<Self> {
        require(!sources.is_empty(), Error::NoSources)?;
        let spreads = receivers.len();
        require(spreads == 1 || spreads == sources.len(), Error::Spreads { spreads, sources: sources.len() })?;
        if receivers.iter().all(|spread| *spread == receivers[0]) {
            receivers.truncate(1);
        }
        Ok(Self { sources, receivers })
    }

    /// One for each shot.
    pub fn sources(&self) -> &[Point] {
        &self.sources
    }

    /// The most receivers that any shot has.
    pub fn channels(&self) -> usize {
        self.receivers.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// Those of one shot, counted from 0.
    pub fn receivers(&self, shot: usize) -> &[Point] {
        self.fixed_receivers().unwrap_or_else(|| &self.receivers[shot])
    }

    /// The receivers, unless they differ from shot to shot.
    pub fn fixed_receivers(&self) -> Option<&[Point]> {
        match &self.receivers[..] {
            [shared] => Some(shared),
            _ => None,
        }
    }

    /// Each shot's source and receivers.
    pub fn shots(&self) -> impl Iterator<Item = (Point, &[Point])> {
        self.sources.iter().enumerate().map(|(shot, &source)| (source, self.receivers(shot)))
    }

    /// The longest distance from a source to one of its receivers.
    pub fn longest_offset(&self) -> f64 {
        let offsets = self.shots().flat_map(|(source, receivers)| receivers.iter().map(move |&at| offset(source, at)));
        offsets.fold(0.0, f64::max)
    }

    pub(crate) fn spread(&self, shots: Range<usize>) -> Spread {
        let channels = self.channels();
        if let Some(points) = self.fixed_receivers() {
            return Spread { points: points.to_vec(), picks: vec![(0..channels).collect(); shots.len()], channels };
        }
        let (mut points, mut places) = (Vec::new(), HashMap::new());
        let mut place = |point: &Point| {
            *places.entry(point.map(f64::to_bits)).or_insert_with(|| {
                points.push(*point);
                points.len() - 1
            })
        };
        let picks = shots.map(|shot| self.receivers(shot).iter().map(&mut place).collect()).collect();
        Spread { points, picks, channels }
    }
}

/// The distance from a source to a receiver.
pub fn offset(source: Point, receiver: Point) -> f64 {
    (receiver[0] - source[0]).hypot(receiver[1] - source[1])
}

impl Spread {
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// From values `[source][point]` to `[source][channel]`, with NaN after a shot's last receiver.
    pub fn pick(&self, values: Vec<Complex64>) -> Vec<Complex64> {
        if self.points.len() == self.channels
            && self.picks.iter().all(|picks| picks.iter().copied().eq(0..self.channels))
        {
            return values;
        }
        let mut picked = Vec::with_capacity(self.picks.len() * self.channels);
        for (shot, picks) in self.picks.iter().enumerate() {
            picked.extend(picks.iter().map(|place| values[shot * self.points.len() + place]));
            picked.resize((shot + 1) * self.channels, Complex64::new(f64::NAN, f64::NAN));
        }
        picked
    }
}
