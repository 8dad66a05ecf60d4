//! Counts, sizes and times as people write them.

/// "1,250,000".
pub fn count(number: usize) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (place, digit) in digits.chars().enumerate() {
        if place > 0 && (digits.len() - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// "1 source", "2,000 sources".
pub fn counted(number: usize, noun: &str) -> String {
    match noun.strip_suffix('y') {
        _ if number == 1 => format!("1 {noun}"),
        Some(stem) => format!("{} {stem}ies", count(number)),
        None => format!("{} {noun}s", count(number)),
    }
}

/// Three significant digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

/// A number to seven digits, with an exponent only where it would otherwise be long.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

/// "4.31%", from a share.
pub fn percent(share: f64) -> String {
    format!("{}%", rounded(100.0 * share))
}

/// "3, 4.5 Hz", or "40 frequencies from 1 to 20 Hz".
pub fn hertz(frequencies: &[numerics::Frequency]) -> String {
    let mut all: Vec<f32> = frequencies.iter().map(|it| format!("{:.3e}", it.hz).parse().unwrap_or(f32::NAN)).collect();
    all.sort_by(f32::total_cmp);
    all.dedup();
    match all[..] {
        [low, .., high] if all.len() > 10 => format!("{} from {low} to {high} Hz", counted(all.len(), "frequency")),
        _ => format!("{} Hz", all.iter().map(f32::to_string).collect::<Vec<_>>().join(", ")),
    }
}

/// "1.5 GB", in powers of 1000.
pub fn bytes(bytes: f64) -> String {
    let mut value = bytes;
    for unit in ["B", "kB", "MB", "GB", "TB", "PB"] {
        if value < 999.5 {
            let decimals = usize::from(value < 9.95 && unit != "B");
            return format!("{value:.decimals$} {unit}");
        }
        value /= 1000.0;
    }
    format!("{bytes:.1e} bytes")
}

/// Reads "8GB" or "8G" in powers of 1000, and "8GiB" in powers of 1024.
pub fn parse_bytes(text: &str) -> Result<f64, String> {
    let text = text.trim().to_uppercase();
    let (text, base) = text.strip_suffix("IB").map_or((text.trim_end_matches('B'), 1000.0_f64), |text| (text, 1024.0));
    let scaled = (1..)
        .zip(['K', 'M', 'G', 'T'])
        .find_map(|(power, prefix)| Some(text.strip_suffix(prefix)?.trim().parse::<f64>().ok()? * base.powi(power)));
    scaled.filter(|bytes| *bytes >= 0.0).ok_or_else(|| "give a size with its unit, such as 500MB or 8GB".to_owned())
}

/// "0.25 s", "12.5 s", "3 min 20 s".
pub fn seconds(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match seconds {
        ..10.0 => format!("{seconds:.2} s"),
        ..120.0 => format!("{seconds:.1} s"),
        _ => format!("{} min {} s", whole / 60, whole % 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_well() {
        assert_eq!([count(999), count(1000), count(1_250_000)], ["999", "1,000", "1,250,000"]);
        assert_eq!([counted(1, "frequency"), counted(2, "frequency")], ["1 frequency", "2 frequencies"]);
        assert_eq!([bytes(12.0), bytes(999_700.0), bytes(4.8e24)], ["12 B", "1.0 MB", "4.8e24 bytes"]);
        assert_eq!([seconds(0.254), seconds(200.0)], ["0.25 s", "3 min 20 s"]);
    }

    #[test]
    fn sizes_need_a_unit() {
        assert_eq!(["8G", "1.5 gb", "2MiB"].map(parse_bytes), [Ok(8e9), Ok(1.5e9), Ok(2_097_152.0)]);
        assert!(["8", "nanG", "-1GB", ""].map(parse_bytes).iter().all(Result::is_err));
    }
}
