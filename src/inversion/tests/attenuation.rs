//! 1/Q as a second field of the model.

use super::*;

/// A ring round a fast body and a lossy one, apart from each other.
fn two_bodies() -> Example {
    let mut example = Example::ring(1.0, 12);
    let grid = example.medium.grid;
    let body = |x: f64| {
        (0..grid.cells()).map(move |cell| (-(distance(grid.position(cell), [x, 0.0, 2.5]) / 0.6).powi(2)).exp())
    };
    example.truth = body(1.7).map(|share| (1.0 + 0.02 * share).powi(-2)).collect();
    let inverse_q: Vec<f64> = body(3.3).map(|share| 0.04 * share).collect();
    example.medium.attenuation =
        Some(Attenuation { inverse_q: inverse_q.clone(), reference_frequency: None, power: 1.0 });
    example.damp(0.0);
    example.truth.extend(inverse_q);
    example.start.resize(2 * grid.cells(), 0.0);
    example.space.inverse_q = Some([0.0, 0.2]);
    example
}

#[test]
fn every_method_puts_each_body_in_its_own_field() {
    let example = two_bodies();
    let cells = example.free.len();
    for method in METHODS {
        let model = example.invert(&Settings { unknowns: BOTH, ..settings(method, Orientation::Multiplier, 1e-2) });
        for part in [0..cells, cells..2 * cells] {
            let [found, truth, start] = [&model, &example.truth, &example.start].map(|model| &model[part.clone()]);
            let left = separation(found, truth) / separation(start, truth);
            println!("{method:?}: {left:.2} of the error is left");
            assert!(left < 0.5, "{method:?}");
        }
    }
}

#[test]
fn a_field_that_is_no_unknown_stays_as_it_is() {
    let example = two_bodies();
    let cells = example.free.len();
    for (method, velocity) in METHODS.into_iter().flat_map(|method| [(method, true), (method, false)]) {
        let unknowns = Unknowns { velocity, q: !velocity, ..Unknowns::VELOCITY };
        let regularised =
            Settings { method, unknowns, iterations: 2, smoothing: 0.1, total_variation: 1e-3, ..Default::default() };
        let model = example.invert(&regularised);
        assert_eq!([model[..cells] != example.start[..cells], model[cells..] == example.start[cells..]], [velocity; 2]);
    }
}

#[test]
fn carrying_a_fixed_loss_in_the_model_changes_nothing() {
    for method in [Method::Al, Method::Fwi, Method::GaussNewton] {
        let (mut example, settings) =
            (Example::random(10, 2), Settings { method, iterations: 3, total_variation: 1e-3, ..Default::default() });
        let alone = example.invert(&settings);
        example.space.inverse_q = Some([0.0, 0.2]);
        example.start.extend(&example.medium.attenuation.as_ref().unwrap().inverse_q);
        assert!(example.gap(&alone, &example.invert(&settings)) < 1e-9, "{method:?}");
    }
}

#[test]
fn the_orientations_agree_on_both_fields_and_in_anisotropic_rock() {
    for (seed, dimension) in [(ANISOTROPIC + 13, 2), (TWO_FIELDS + 14, 2), (ANISOTROPIC + TWO_FIELDS + 7, 3)] {
        let example = Example::random(seed, dimension);
        let [a, b] = [Orientation::Multiplier, Orientation::Wavefield]
            .map(|orientation| example.invert(&Settings { unknowns: BOTH, ..settings(Method::Al, orientation, 1e-2) }));
        println!("gap {:e}", example.gap(&a, &b));
        assert!(example.gap(&a, &b) <= 1e-8);
    }
}
