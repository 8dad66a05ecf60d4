//! Units as headers spell them: the grammar of UDUNITS, which CF adopts, and the short forms of the trade.

/// In metres.
pub const FOOT: f64 = 0.3048;
const SURVEY_FOOT: f64 = 1200.0 / 3937.0;

/// The powers of length, time, mass and angle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dimension([i32; 4]);

impl Dimension {
    pub const LENGTH: Self = Self([1, 0, 0, 0]);
    pub const TIME: Self = Self([0, 1, 0, 0]);
    pub const DENSITY: Self = Self([-3, 0, 1, 0]);
    pub(crate) const ANGLE: Self = Self([0, 0, 0, 1]);
    const MASS: Self = Self([0, 0, 1, 0]);
    const NONE: Self = Self([0; 4]);

    /// 1 for a speed, -1 for a slowness, and 2 or -2 for their squares.
    pub fn power_of_speed(self) -> Option<i32> {
        [1, -1, 2, -2].into_iter().find(|&power| self.0 == [power, -power, 0, 0])
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// In metres, seconds, kilograms and degrees.
    pub size: f64,
    pub dimension: Dimension,
}

/// Each unit's spellings without prefix or plural, and its size.
const NAMES: [(&[&str], f64, Dimension); 17] = [
    (&["m", "meter", "metre", "mtr"], 1.0, Dimension::LENGTH),
    (&["ft", "f", "foot", "feet"], FOOT, Dimension::LENGTH),
    (&["ftus", "usft", "usfoot", "usfeet"], SURVEY_FOOT, Dimension::LENGTH),
    (&["in", "inch", "inche"], 0.0254, Dimension::LENGTH),
    (&["yd", "yard"], 3.0 * FOOT, Dimension::LENGTH),
    (&["mi", "mile"], 5280.0 * FOOT, Dimension::LENGTH),
    (&["micron"], 1e-6, Dimension::LENGTH),
    (&["s", "sec", "second"], 1.0, Dimension::TIME),
    (&["min", "minute"], 60.0, Dimension::TIME),
    (&["h", "hr", "hour"], 3600.0, Dimension::TIME),
    (&["day"], 86_400.0, Dimension::TIME),
    (&["g", "gm", "gr", "gram", "gramme"], 1e-3, Dimension::MASS),
    (&["t", "tonne"], 1e3, Dimension::MASS),
    (&["lb", "pound"], 0.453_592_37, Dimension::MASS),
    (&["cc"], 1e-6, Dimension([3, 0, 0, 0])),
    (&["deg", "degree", "°"], 1.0, Dimension::ANGLE),
    (&["rad", "radian"], 180.0 / std::f64::consts::PI, Dimension::ANGLE),
];

const PREFIXES: [(&[&str], f64); 7] = [
    (&[""], 1.0),
    (&["k", "kilo"], 1e3),
    (&["d", "deci"], 0.1),
    (&["c", "centi"], 1e-2),
    (&["m", "milli"], 1e-3),
    (&["u", "µ", "μ", "micro"], 1e-6),
    (&["n", "nano"], 1e-9),
];

/// Other spellings, in the order in which they are replaced.
const RESPELLINGS: [(&str, &str); 25] = [
    ("_", " "),
    ("**", "^"),
    ("[", "("),
    ("]", ")"),
    ("{", ""),
    ("}", ""),
    ("$", ""),
    ("⁻", "-"),
    ("−", "-"),
    ("¹", "1"),
    ("²", "2"),
    ("³", "3"),
    ("·", " "),
    ("*", " "),
    (" per ", "/"),
    (" squared", "^2"),
    (" cubed", "^3"),
    ("u.s.", "us"),
    ("us survey ", "us"),
    ("international ", ""),
    ("kmps", "km/s"),
    ("mps", "m/s"),
    ("kps", "km/s"),
    ("fps", "ft/s"),
    ("gcc", "g/cc"),
];

impl Unit {
    const ONE: Self = Self { size: 1.0, dimension: Dimension::NONE };

    /// Reads "km/s", "m s-1", "kilometres per second", "(s/km)^2", "1e3 kg m**-3" and the like, in any letter case.
    pub fn parse(text: &str) -> Option<Self> {
        // Nothing true is longer, and this bounds the depth of brackets.
        if text.len() > 80 {
            return None;
        }
        // Densities come in megagrams, which only their capital tells from milligrams.
        let text = text.trim().replace("Mg", "t").to_lowercase();
        // CF's degrees_east and its kin, and its "seconds since" a date.
        let text = if text.starts_with("degree") { "degree" } else { text.split(" since ").next()? };
        let text = RESPELLINGS.iter().fold(text.to_owned(), |text, (from, to)| text.replace(from, to));
        let mut rest = text.as_str();
        product(&mut rest).filter(|unit| rest.is_empty() && unit.size.is_normal())
    }

    /// Whether a header's words say only that it knows no unit.
    pub fn is_unstated(text: &str) -> bool {
        let blanks = ["", "1", "-", "?", "none", "unknown", "undefined", "n/a", "unitless", "dimensionless"];
        blanks.iter().any(|blank| text.trim().eq_ignore_ascii_case(blank))
    }

    /// The size of a unit of this dimension.
    pub fn size_as(text: &str, dimension: Dimension) -> Option<f64> {
        Self::parse(text).filter(|unit| unit.dimension == dimension).map(|unit| unit.size)
    }

    /// Whether a model's samples could be in this unit.
    pub(crate) fn is_of_samples(self) -> bool {
        self.dimension == Dimension::DENSITY || self.dimension.power_of_speed().is_some()
    }

    fn times(self, other: Self, power: i32) -> Option<Self> {
        let powers = std::array::from_fn(|base| self.dimension.0[base] + power * other.dimension.0[base]);
        let unit = Self { size: self.size * other.size.powi(power), dimension: Dimension(powers) };
        powers.iter().all(|power| power.abs() < 100).then_some(unit)
    }
}

/// The size in metres of the unit of length with this name.
pub fn metres_per(unit: &str) -> Option<f64> {
    Unit::size_as(unit, Dimension::LENGTH)
}

fn take<'a>(rest: &mut &'a str, is_part: impl Fn(char) -> bool) -> &'a str {
    let taken;
    (taken, *rest) = rest.split_at(rest.find(|c| !is_part(c)).unwrap_or(rest.len()));
    taken
}

fn skip(rest: &mut &str, start: &str) -> bool {
    rest.strip_prefix(start).map(|after| *rest = after).is_some()
}

/// Factors up to the end or a closing bracket. A slash divides by the next factor alone.
fn product(rest: &mut &str) -> Option<Unit> {
    let mut unit = None;
    loop {
        take(rest, |c| c == ' ' || (c == '.' && unit.is_some()));
        if rest.is_empty() || rest.starts_with(')') {
            return unit;
        }
        let sign = if unit.is_some() && skip(rest, "/") { -1 } else { 1 };
        take(rest, |c| c == ' ');
        unit = Some(unit.unwrap_or(Unit::ONE).times(factor(rest)?, sign)?);
    }
}

fn factor(rest: &mut &str) -> Option<Unit> {
    if let Some((_, power)) = [("square ", 2), ("cubic ", 3)].into_iter().find(|(word, _)| skip(rest, word)) {
        return Unit::ONE.times(factor(rest)?, power);
    }
    if skip(rest, "(") {
        let inner = product(rest).filter(|_| skip(rest, ")"))?;
        return Unit::ONE.times(inner, exponent(rest)?);
    }
    let word = take(rest, |c| c.is_alphabetic() || c == '°');
    if word.is_empty() {
        let size: f64 = take(rest, |c| c.is_ascii_digit() || ".e+-".contains(c)).parse().ok()?;
        return Unit::ONE.times(Unit { size, ..Unit::ONE }, exponent(rest)?).filter(|_| size > 0.0);
    }
    let power = exponent(rest)?;
    // People leave the space out of "m s-1" and "g cm-3". Nobody means a rate per millisecond.
    let glued = |(at, _)| named(&word[..at])?.times(named(&word[at..])?, power);
    let is_glued = |unit: &Unit| power < 0 && unit.is_of_samples();
    word.char_indices().filter_map(glued).find(is_glued).or_else(|| Unit::ONE.times(named(word)?, power))
}

fn exponent(rest: &mut &str) -> Option<i32> {
    let is_marked = skip(rest, "^");
    let is_bracketed = is_marked && skip(rest, "(");
    match take(rest, |c| c.is_ascii_digit() || c == '-') {
        "" if !is_marked => Some(1),
        digits => digits.parse::<i8>().ok().map(i32::from).filter(|_| !is_bracketed || skip(rest, ")")),
    }
}

fn named(word: &str) -> Option<Unit> {
    let exactly = |word: &str| {
        PREFIXES.iter().find_map(|&(prefixes, scale)| {
            let is_it = |name: &&str| word.strip_suffix(name).is_some_and(|prefix| prefixes.contains(&prefix));
            // A prefix on any lone letter would make units of words such as "dt" and "nh".
            let takes_prefix = |name: &&&str| scale == 1.0 || !["f", "h", "t", "in", "mi"].contains(name);
            let &(_, size, dimension) = NAMES.iter().find(|known| known.0.iter().filter(takes_prefix).any(is_it))?;
            Some(Unit { size: scale * size, dimension })
        })
    };
    exactly(word).or_else(|| exactly(word.strip_suffix('s').filter(|stem| stem.len() > 1)?))
}
