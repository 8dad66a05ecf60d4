use besselwave_formats::{Dimension, Unit, metres_per};

#[track_caller]
fn assert_size(found: Option<f64>, expected: f64, text: &str) {
    assert!(found.is_some_and(|found| (found / expected - 1.0).abs() < 1e-12), "{text}: {found:?}");
}

#[test]
fn every_spelling_of_a_unit_has_its_size() {
    for (text, metres) in [("Metres", 1.0), ("kilometre", 1e3), ("kft", 304.8), ("US survey feet", 1200.0 / 3937.0)] {
        assert_size(metres_per(text), metres, text);
    }
    for (text, power, size) in [
        ("m s-1", 1, 1.0),
        ("ms-1", 1, 1.0),
        ("KM/SEC", 1, 1e3),
        ("km.s^{-1}", 1, 1e3),
        ("feet per second", 1, 0.3048),
        ("mm/µs", 1, 1e3),
        ("m/ms", 1, 1e3),
        ("us/ft", -1, 1e-6 / 0.3048),
        ("(s/km)^2", -2, 1e-6),
        ("m² s⁻²", 2, 1.0),
    ] {
        let unit = Unit::parse(text).filter(|unit| unit.dimension.power_of_speed() == Some(power));
        assert_size(unit.map(|unit| unit.size), size, text);
    }
    for text in ["g/cc", "g cm-3", "Mg/m3", "1e3 kg m**-3", "grams per cubic centimetre"] {
        assert_size(Unit::size_as(text, Dimension::DENSITY), 1e3, text);
    }
}

#[test]
fn words_that_are_no_unit_are_not_taken_for_one() {
    for text in ["", "furlong", "dt", "m/", "(m", "m^", "0 m", "m^99 m^99", "depth in m"] {
        assert_eq!(Unit::parse(text), None, "{text}");
    }
    assert_eq!(["ms", "degrees_east", "m/s"].map(metres_per), [None; 3]);
}
