//! Signs that data and model disagree in a way that no gradient will mend.

use std::f64::consts::{PI, TAU};
use std::fmt;

use numerics::{Complex64, Model, Spelling, Warning, keyword};

use super::misfit::{Fit, Target, Trace};
use super::observed::speed_at;
use super::settings::SourceFactor;

/// Another reading of the data fits far better if it leaves under this share of the misfit.
const FAR_BETTER: f64 = 0.5;
/// The share of traces that may be over half a cycle off. The nearer ones usually pull a few such into place.
const SKIPPED_SHARE: f64 = 0.15;
/// Traces whose phases agree less than this say nothing about the phase.
const LEAST_COHERENCE: f64 = 0.6;

/// A reason to distrust a misfit, a gradient or an inversion.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Doubt {
    /// About the modelling itself.
    Modelling(Warning),
    /// At `hz`, this `share` of the traces is over half a cycle off: typically beyond `offset`, and by `cycles`.
    CycleSkipping { hz: f64, share: f64, offset: f64, cycles: f64 },
    /// The data would leave a `better` relative residual than their `own` if they were `conjugated`, or `negated`, or
    /// if their sources were `estimated`.
    Convention { hz: f64, conjugated: bool, negated: bool, estimated: bool, own: f64, better: f64 },
    /// This many samples of the starting model lay outside the bounds, by up to `most` m/s, and were moved to them.
    Clamped { count: usize, most: f64 },
    /// A stage that reached `hz` ended with this relative `residual`.
    Unexplained { hz: f64, residual: f64 },
}

impl Doubt {
    /// The cause and the fix, with settings named as `spell` writes them.
    pub fn worded(&self, spell: Spelling) -> String {
        let percent = |share: f64| format!("{:.0}%", 100.0 * share);
        match *self {
            Self::Modelling(ref warning) => warning.worded(spell),
            Self::CycleSkipping { hz, share, offset, cycles } => format!(
                "at {} Hz the model is probably more than half a cycle from {} of the traces, typically beyond an offset \
                 of {offset:.0} m and by {cycles:.1} cycles, so an inversion may settle on a wrong model. Start \
                 from a lower frequency or a better model, or first invert with {}",
                hz as f32,
                percent(share),
                spell("max-offset", Some(&format!("{offset:.0}")))
            ),
            Self::Convention { hz, conjugated, negated, estimated, own, better } => {
                let changes = [
                    conjugated
                        .then(|| format!("the time convention exp(+i omega t) ({})", spell("conjugate", Some("true")))),
                    negated.then(|| "the opposite sign".to_owned()),
                    estimated.then(|| {
                        format!("sources of another strength or phase ({})", spell("source", Some("\"estimate\"")))
                    }),
                ];
                format!(
                    "at {} Hz the residual is {} of the data, but would be {} if they had {}",
                    hz as f32,
                    percent(own),
                    percent(better),
                    changes.into_iter().flatten().collect::<Vec<_>>().join(" and ")
                )
            }
            Self::Clamped { count, most } => format!(
                "{count} samples of the starting model were up to {most:.1} m/s outside {} and {}, and start at those",
                spell("min-speed", None),
                spell("max-speed", None)
            ),
            Self::Unexplained { hz, residual } => format!(
                "at {} Hz the residual is still {} of the data. Unless that is noise, the model is wrong: check the \
                 start, the top, the density and the geometry",
                hz as f32,
                percent(residual)
            ),
        }
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.worded(keyword))
    }
}

impl Target<'_> {
    /// A wrong convention looks like skipped cycles too, so it alone is reported.
    pub fn doubt(self, fit: &Fit, model: &Model) -> Option<Doubt> {
        self.convention(fit).or_else(|| self.cycle_skipping(fit, model))
    }

    fn convention(self, fit: &Fit) -> Option<Doubt> {
        let misfit = |[conjugated, negated, estimated]: [bool; 3]| {
            let shots = fit.predicted.chunks(self.geometry.channels()).enumerate().map(|(index, predicted)| {
                let mut shot = self.shot(index);
                for Trace { observed, .. } in &mut shot.traces {
                    *observed = if conjugated { observed.conj() } else { *observed } * if negated { -1.0 } else { 1.0 };
                }
                let source =
                    shot.source(if estimated { SourceFactor::Estimate } else { self.settings.source }, predicted);
                shot.traces.iter().map(|trace| shot.cost(trace.residual(source, predicted)).0).sum::<f64>()
            });
            shots.sum::<f64>()
        };
        // From the simplest change up. A further one must earn its place by being far better again.
        let readings = [[1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1], [1, 0, 1]].map(|flags| flags.map(|flag| flag == 1));
        let tried = if self.settings.source == SourceFactor::Unit { readings.len() } else { 1 };
        let mut best = (fit.misfit, None);
        for reading in readings.into_iter().take(tried) {
            let misfit = misfit(reading);
            if misfit < FAR_BETTER * best.0 {
                best = (misfit, Some(reading));
            }
        }
        let (hz, own, better) = (self.frequency.hz, fit.residual(), (best.0 / fit.energy).sqrt());
        // A model that is nearly right may gain much from a small change of the sources.
        let [conjugated, negated, estimated] = best.1.filter(|_| own > 0.5)?;
        Some(Doubt::Convention { hz, conjugated, negated, estimated, own, better })
    }

    /// Follows the phase of the data over the model's outward from each source, on each side, a wavelength at a time.
    fn cycle_skipping(self, fit: &Fit, model: &Model) -> Option<Doubt> {
        let (mut all, mut skipped, mut onsets, mut lags) = (0, 0, Vec::new(), Vec::new());
        for (shot, (source, receivers)) in self.geometry.shots().enumerate() {
            let predicted = &fit.predicted[shot * self.geometry.channels()..];
            let wavelength = TAU * speed_at(model, source) / self.frequency.omega().norm();
            let mut traces: Vec<(bool, usize, Trace)> = (self.traces(shot))
                .map(|trace| (receivers[trace.channel][0] < source[0], (trace.offset / wavelength) as usize, trace))
                .collect();
            traces.sort_by_key(|trace| (trace.0, trace.1));
            all += traces.len();
            for side in traces.chunk_by(|a, b| a.0 == b.0) {
                let mut last = (self.settings.source == SourceFactor::Unit).then_some(0.0);
                let (mut lag, mut onset) = (0.0_f64, None);
                for ring in side.chunk_by(|a, b| a.1 == b.1) {
                    let pairs = || ring.iter().map(|(.., trace)| (trace.observed, predicted[trace.channel]));
                    let product: Complex64 = pairs().map(|(d, p)| d * p.conj()).sum();
                    let powers = pairs().fold([0.0; 2], |[a, b], (d, p)| [a + d.norm_sqr(), b + p.norm_sqr()]);
                    if product.norm() > LEAST_COHERENCE * (powers[0] * powers[1]).sqrt() {
                        let turn = product.arg() - last.replace(product.arg()).unwrap_or(product.arg());
                        lag += (turn + PI).rem_euclid(TAU) - PI;
                        if lag.abs() > PI {
                            skipped += ring.len();
                            lags.push(lag.abs());
                            onset
                                .get_or_insert_with(|| ring.iter().map(|it| it.2.offset).fold(f64::INFINITY, f64::min));
                        }
                    }
                }
                onsets.extend(onset);
            }
        }
        let share = skipped as f64 / all as f64;
        onsets.sort_by(f64::total_cmp);
        lags.sort_by(f64::total_cmp);
        let offset = *onsets.get(onsets.len() / 2).filter(|_| share > SKIPPED_SHARE)?;
        Some(Doubt::CycleSkipping { hz: self.frequency.hz, share, offset, cycles: lags[lags.len() / 2] / TAU })
    }
}
