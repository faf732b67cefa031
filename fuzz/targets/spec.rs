//! A spec that is accepted must read back from its stored form as the same campaign.
#![no_main]

use common::Spec;

libfuzzer_sys::fuzz_target!(|toml: &str| {
    let (toml, positions) = (toml.to_owned(), "1,2\n3,4,0.2,pec".to_owned());
    let Ok(spec) = Spec::from_message(&proto::message!(proto::Spec { toml, positions })) else {
        return;
    };
    assert_eq!(Spec::from_message(&spec.to_message()).unwrap().id(), spec.id());
    let _ = (spec.point(0).is_ok(), spec.hardware(0, 3), spec.at(&[]));
});
