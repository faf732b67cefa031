//! Text as a matrix, as Octave's variables, as a wavefront, and as positions in any of their formats.
#![no_main]

mod support;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The binary formats' own crates would take these.
    if matches!(bytes.first(), Some(0x89 | 0x93 | b'P')) {
        return;
    }
    let path = support::file("table.csv", bytes);
    let _ = (arrays::read_matrix(&path, &arrays::Choice::default()), common::read_wavefront(&path));
    for dimensions in [2, 3] {
        let keys = "period = 5.3, thickness = 9, radius = 0.1, index = 2, positions = 'p'";
        let toml = format!("medium = {{ dimensions = {dimensions}, {keys} }}");
        let positions = String::from_utf8_lossy(bytes).into_owned();
        let message = proto::message!(proto::Spec { toml, positions });
        if let Ok(spec) = common::Spec::from_message(&message) {
            let _ = spec.point(0);
            // What was read is stored, and must read back as the same campaign.
            assert_eq!(common::Spec::from_message(&spec.to_message()).unwrap().id(), spec.id());
        }
    }
});
