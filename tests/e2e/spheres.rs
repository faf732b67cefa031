//! Slabs of spheres through the commands. `physics.rs` has their reference cases.

use faer::c64;
use phasefront::{Light, Monitor, Plane, Slab, Spec, Window};

use crate::physics::csv;
use crate::sandbox::{Sandbox, assert_mentions, data};

const MEDIUM: &str =
    "[medium]\nperiod = 2.3\nthickness = 30\nspheres = 60\nradius = 0.2\nindex = 1.8\n";

/// The values are from treams, by `tests/data`. The last four points of each case lie inside spheres.
#[test]
fn the_field_matches_treams() {
    for case in ["oblique", "absorbing"] {
        let slab =
            Slab::new(Spec::load(&data(&format!("spheres/{case}/slab.toml"))).unwrap(), 0, &[])
                .unwrap();
        let normal = Light::Designed(phasefront::Method::Normal);
        for (i, rows) in csv(&format!("spheres/{case}/field.csv")).chunks(3).enumerate() {
            let number = |row: usize, column: usize| rows[row][column].parse::<f64>().unwrap();
            let [x, y, z] = [0, 1, 2].map(|axis| number(0, axis));
            let (plane, [a, b]) =
                [(Plane::X(x), [y, z]), (Plane::Y(y), [x, z]), (Plane::Z(z), [x, y])][i % 3];
            let mut window = Window::default();
            (window.plane, window.points) = (Some(plane), Some([2, 3]));
            window.edges = Some([a - 1.0, a + 1.0, b - 2.0, b + 1.0]);
            let field = slab.field(&normal, &window, &Monitor::default()).unwrap();
            for (axis, component) in field.components.iter().enumerate() {
                let error = (component[(2, 1)] - c64::new(number(axis, 4), number(axis, 5))).norm();
                // A multipole that scatters less than 1e-12 still has a millionth of the field at the surface.
                assert!(error < 1e-6, "{case}, point {i}, component {axis}: {error:e}");
            }
        }
    }
}

/// The means of eight slabs of 4,000 spheres, from a dense solve in NumPy with multipoles up to 2 and no near field.
#[test]
fn polarizers_cost_what_an_independent_solve_finds() {
    let medium =
        "[medium]\nperiod = 4.35\nthickness = 12000\nspheres = 4000\nradius = 0.2\nindex = 1.6";
    let cases = [
        ("", 0.807, 0.017),
        ("polarizer = 'x'", 0.563, 0.017),
        ("polarizer = 'x'\nanalyzer = 'x'", 0.197, 0.030),
    ];
    for (bench, svd, deviation) in cases {
        let sandbox = Sandbox::with(&format!(
            "realizations = 6\n{medium}\n[design]\nmethods = ['average', 'svd']\n[bench]\n{bench}"
        ));
        sandbox.ok("run spec.toml --no-report");
        let rows = sandbox.json("stats --metric transmission");
        for (row, (mean, deviation)) in rows.iter().zip([(0.1185, 0.002), (svd, deviation)]) {
            let allowed = 4.0 * deviation * (1.0 / 6.0 + 1.0 / 8.0_f64).sqrt();
            assert!((row["mean"].as_f64().unwrap() - mean).abs() < allowed, "{bench}: {row}");
        }
        assert_eq!(rows.len(), 2);
    }
}

#[test]
fn a_campaign_gives_its_report_its_samples_and_its_cost() {
    let sandbox = Sandbox::with(&format!(
        "realizations = 2\n{MEDIUM}[sweep]\nthickness = [10, 30]\nspheres = [30, 60]"
    ));
    assert_eq!(sandbox.json("run spec.toml --dry-run")[0]["modes"], 42);
    sandbox.ok("run spec.toml");
    sandbox.ok("report --out report");
    assert_mentions(
        &String::from_utf8(sandbox.read("report/index.html")).unwrap(),
        &["60 spheres, 42 modes"],
    );
    let sample = &sandbox
        .json("sample --realization 1 --set spheres=60 --method svd --no-field --out sample")[0];
    let [found, stored] = ["transmission", "stored"].map(|it| sample[it].as_f64().unwrap());
    assert!((found - stored).abs() < 1e-6, "{sample}");

    // Its positions are a file that gives the same slab.
    let given =
        MEDIUM.replace("spheres = 60", "dimensions = 3\npositions = 'sample/positions.csv'");
    sandbox.write("given.toml", format!("name = 'given'\nlit = 'top'\n{given}"));
    sandbox.ok("run given.toml --no-report --store given");
    let again = &sandbox.json("stats --store given --method svd --metric transmission")[0];
    assert!((again["mean"].as_f64().unwrap() - stored).abs() < 0.02, "{again}");
}

#[test]
fn every_form_of_positions_gives_the_same_slab() {
    let sandbox =
        Sandbox::with(&MEDIUM.replace("spheres = 60", "dimensions = 3\npositions = 'p.txt'"));
    let dump = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp ff\n0 2.3\n0 2.3\n-1 29\nITEM: ATOMS id x y z\n";
    let forms = [
        "0.5,1,2\n1.5,0.25,4".to_owned(),
        "z,diameter,y,x\n2,0.4,1,0.5\n4,0.4,0.25,1.5".to_owned(),
        "2\nbeads\nSi 0.5 1 2\nSi 1.5 0.25 4".to_owned(),
        format!("{dump}1 0.5 1 1\n2 1.5 0.25 3"),
    ];
    let matrices = forms.map(|text| {
        sandbox.write("p.txt", text);
        sandbox.ok("solve spec.toml --accuracy statistical --out S.npy");
        sandbox.matrix("S.npy")
    });
    assert!(matrices.iter().all(|it| *it == matrices[0]));
    sandbox.write("p.txt", "x,y\n0.5,1");
    assert_mentions(&sandbox.refused("solve spec.toml --out S.npy"), &["z is missing"]);
    sandbox.write("p.txt", "0.5,1,2\n0.5,3.25,2");
    assert_mentions(
        &sandbox.refused("solve spec.toml --out S.npy"),
        &["sphere overlaps", "periodic edge"],
    );
}

#[test]
fn what_does_not_suit_spheres_is_refused_by_name() {
    for (from, to, expected) in [
        ("index", "sides = 'pec'\nindex", ["medium.sides", "no walls"]),
        ("index", "polarization = 'tm'\nindex", ["medium.polarization", "bench.polarizer"]),
        ("index", "cylinders = 3\nindex", ["medium.cylinders", "`spheres`"]),
        ("index", "fill = 0.1\nindex", ["medium.fill", "remove one"]),
        ("index", "dimensions = 2\nindex", ["medium.dimensions", "three dimensions"]),
        ("index", "gap = 1.5\nindex", ["medium.spheres", "with their gaps"]),
        ("spheres = 60", "dimensions = 3\nfill = 0.4", ["medium.fill", "smaller spheres"]),
        ("radius = 0.2", "radius = 4", ["medium.radius", "to 3 wavelengths"]),
        ("spheres", "period_y = 2.4\ncylinders", ["medium.period_y", "dimensions = 3"]),
        ("[medium]", "bench.analyzer = 'z'\n[medium]", ["bench.analyzer", "`z` is unknown"]),
    ] {
        assert_mentions(
            &Sandbox::with(&MEDIUM.replace(from, to)).refused("run spec.toml"),
            &expected,
        );
    }
    let cylinders =
        Sandbox::with(&(MEDIUM.replace("spheres", "cylinders") + "[bench]\npolarizer = 'x'"));
    assert_mentions(
        &cylinders.refused("run spec.toml"),
        &["bench.polarizer", "medium.polarization"],
    );
    let cylinders = Sandbox::with(&MEDIUM.replace("spheres", "cylinders"));
    assert_mentions(
        &cylinders.refused("field spec.toml --plane z=1 --out f.png"),
        &["leave --plane out"],
    );
}

#[test]
fn a_period_that_is_refused_comes_with_one_that_does() {
    for (period, keys, cause) in [
        (5f64.sqrt(), "fill = 0.01", "Wood anomaly"),
        (2.5, "fill = 0.01\nwavelength = 0.5", "Wood anomaly"),
        (2.0, "fill = 0.01\nangle = 30", "Wood anomaly"),
        (40.1, "fill = 1e-4", "limit of 4001 modes"),
        (24.1, "fill = 0.2", "couple at once"),
        (12.2, "fill = 0.2\ngap = 0.05", "\"statistical\""),
    ] {
        let accuracy = if cause.contains("statistical") { "exact" } else { "statistical" };
        let check = |period: f64| {
            let medium = format!(
                "dimensions = 3\nperiod = {period}\nthickness = 5\nradius = 0.25\nindex = 2\n{keys}"
            );
            Spec::from_toml(&format!("accuracy = '{accuracy}'\n[medium]\n{medium}"), None)?.check()
        };
        let message = check(period).unwrap_err().to_string();
        assert_mentions(&message, &[cause, "medium.period"]);
        check(message.rsplit_once("period = ").unwrap().1.parse().unwrap()).unwrap();
    }
}

#[test]
fn conductors_that_touch_are_warned_of() {
    let sandbox = Sandbox::with(
        "[medium]\ndimensions = 3\nperiod = 1.3\nthickness = 1\npositions = 'p.csv'\nradius = 0.1\nindex = 'pec'",
    );
    sandbox.write("p.csv", "0.5,0.5,0.5\n0.7002,0.5,0.5");
    for accuracy in ["exact", "statistical"] {
        let log = sandbox
            .spawn(&format!("solve spec.toml --accuracy {accuracy} --out S.npy"))
            .succeeds()
            .log();
        assert_mentions(&log, &["2 spheres all but touch", "may be off by"]);
    }
}
