//! The paper's examples, with the values that its definitions give.

use super::*;
use crate::data::points::from_text;

const MEASURED: [&str; 6] = ["0.814258", "1.294837", "2.237840", "2.764132", "4.295116", "7.733842"];
const ROOTS: [&str; 6] = ["0", "1.732050808", "2.236067977", "2.645751311", "3.316624790", "3.605551275"];

fn example(number: &str) -> Points {
    let paired = |order: [usize; 6]| {
        (0..6).map(|i| format!("{} {} ", MEASURED[i], ROOTS[order[i]])).collect::<String>()
    };
    match number {
        "2.1" => from_text(1, &MEASURED.join(" ")),
        "2.2" => from_text(1, &ROOTS.join(" ")),
        "3.1" => from_text(2, &paired([0, 1, 2, 3, 4, 5])),
        "3.2" => from_text(2, &paired([2, 0, 5, 1, 4, 3])),
        _ => from_text(
            2,
            "0 0 72.6836917 103.2838586 41.2087354 66.9615022 44.7461978 62.8435663 51.1493167 78.2045256 \
             10.8279763 11.4749913",
        ),
    }
}

#[test]
fn sections_2_to_4() {
    let cases = [
        ("2.1", Method::Paper, 1e-3, 0.494256, 0.231632, 0.273141),
        ("2.1", Method::Paper, 1e-2, 0.494256, 0.231632, 0.273141),
        ("2.2", Method::Paper, 1e-3, 0.024037, 0.244652, 0.337388),
        ("2.2", Method::Paper, 1e-2, 0.450694, 0.603645, 0.696969),
        ("3.1", Method::Axes, 1e-3, 0.108997, 9.36216, 11.04533),
        ("3.2", Method::Axes, 1e-3, 0.108997, 8.67605, 10.23644),
        ("3.1", Method::Paper, 1e-3, 0.213242, 2.424424, 2.859764),
        ("3.1", Method::Paper, 1e-2, 1.269259, 1.49221, 2.386324),
        ("3.2", Method::Paper, 1e-3, 0.185374, 0.55239, 0.91226),
        ("4.3", Method::Paper, 1e-4, 0.399768, 1.1735e-5, 1.7206e-5),
    ];
    for (number, method, eps, size, max_norm, square_norm) in cases {
        let fit = best(&example(number), &options(method, &[eps], Refine::None));
        assert_near(cell(&fit), size);
        assert_near(fit.max_norm.unwrap(), max_norm);
        assert_near(fit.square_norm.unwrap(), square_norm);
        assert_eq!(fit.significant, number == "4.3", "{number}");
    }
}

#[test]
fn table_1() {
    let eps = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10];
    let norms = [1.10665, 0.91226, 0.78736, 2.18177, 0.90392, 0.77863, 1.54689, 1.08187, 0.69254];
    let result = run(&example("3.2"), &options(Method::Paper, &eps, Refine::None));
    assert_eq!((result.lattices[0].eps, result.alternatives.len()), (Some(1e-10), 8));
    for (fit, (eps, norm)) in
        result.alternatives.iter().chain(&result.lattices).zip(eps.into_iter().zip(norms))
    {
        assert_eq!(fit.eps, Some(eps));
        assert_near(fit.square_norm.unwrap(), norm);
    }
}

#[test]
fn section_5() {
    for (number, size, norm) in [("2.2", 0.0240353, 0.276646), ("3.2", 0.185474, 0.83025)] {
        let fit = |refine| best(&example(number), &options(Method::Paper, &[1e-3], refine));
        assert_near(cell(&fit(Refine::LeastSquares)), size);
        assert_near(fit(Refine::LeastSquares).square_norm.unwrap(), norm);
        assert!(fit(Refine::Minimax).max_norm < fit(Refine::LeastSquares).max_norm);
    }
}

#[test]
fn the_working_of_example_4_1() {
    let explain = Options { explain: true, ..options(Method::Paper, &[1e-3], Refine::None) };
    let result = run(&example("3.1"), &explain);
    let working = &result.working[0];
    assert_eq!(working.anchors, [0, 5, 3]);
    assert_near(working.w[1][0], -0.3197);
    assert_near(working.t[3][0], -0.1867);
    let sizes = |row| working.s.get(row).unwrap().iter().map(|x| x.abs()).collect::<Vec<_>>();
    assert_eq!([sizes(0), sizes(1)], [[23, 25, 29, 13, 28], [28, 29, 31, 6, 32]]);
    assert!((working.b[0][1].abs() - 0.0114).abs() < 1e-4);
    assert_eq!(serde_json::from_str::<FitResult>(&serde_json::to_string(&result).unwrap()).unwrap(), result);
}

#[test]
fn the_answer_of_example_4_3() {
    let explain = Options { explain: true, ..options(Method::Paper, &[1e-4], Refine::LeastSquares) };
    let points = example("4.3");
    let working = run(&points, &explain).working.remove(0);
    working.d.concat().into_iter().zip([0.6990, 0.9031, 1.1761, 1.7482]).for_each(|(x, d)| assert_near(x, d));
    let coefficients = working.coefficients.unwrap();
    for row in 0..points.rows() {
        let multiples = coefficients.get(row).unwrap();
        for (axis, x) in points.position(row).unwrap().into_iter().enumerate() {
            let sum: f64 = multiples.iter().zip(&working.d).map(|(&c, d)| c as f64 * d[axis]).sum();
            assert!((sum - x).abs() < 1e-5, "point {row}");
        }
    }
}

#[test]
fn the_sweep_beats_the_paper() {
    for (number, norm) in [("3.1", 0.617), ("3.2", 0.376)] {
        let fit = best(&example(number), &options(Method::Paper, &[], Refine::LeastSquares));
        assert!(fit.square_norm.unwrap() <= norm && !fit.significant, "{fit:?}");
    }
}

#[test]
fn the_proved_best_lattices() {
    assert_near(best(&example("2.1"), &optimal(100_000)).square_norm.unwrap(), 0.2282);
    assert_near(best(&example("2.2"), &optimal(100_000)).square_norm.unwrap(), 0.276646);
    let finest = best(&example("2.1"), &optimal(1_000_000_000));
    assert!(finest.rounding_grid && !finest.significant);
}
