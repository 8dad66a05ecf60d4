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
}
