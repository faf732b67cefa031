use phasefront::{Monitor, RunOptions};

use super::*;

/// Runs a part, and returns its store.
fn part(folder: &Path, seed: u64, realizations: u64, index: f64) -> PathBuf {
    let toml = format!(
        "seed = {seed}\nrealizations = {realizations}\n\
         medium = {{ period = 5.3, thickness = 40, cylinders = 60, radius = 0.2, index = {index} }}\n\
         sweep = {{ thickness = [20, 40] }}\ndesign = {{ methods = ['svd', 'sdp', 'sd'], iterations = 3 }}"
    );
    let mut options = RunOptions::default();
    options.store = Some(folder.join(format!("{seed}-{index}")));
    phasefront::run(&Spec::from_toml(&toml, None).unwrap(), &options, &Monitor::default()).unwrap();
    options.store()
}

fn transmissions(stores: &[PathBuf], method: &str) -> Vec<f64> {
    let mut values = Vec::new();
    for store in stores {
        let mut take = |page: proto::SamplesPage| {
            values.extend(page.rows.into_iter().filter_map(|it| {
                let of = it.quantity?;
                ((of.thickness, &*of.method, &*of.metric) == (40.0, method, "transmission"))
                    .then_some(it.value)
            }));
            true
        };
        Archive::open(store).unwrap().samples("", View::Metrics, &mut take).unwrap();
    }
    values
}

#[test]
fn parts_pool_to_the_moments_of_all_their_samples() {
    let temporary = tempfile::tempdir().unwrap();
    let (folder, stem) = (temporary.path(), format!("{}/a-", temporary.path().display()));
    std::fs::write(folder.join("a-svd-sdp.svg"), "").unwrap();
    let stores = [(1, 4), (2, 1), (3, 2)].map(|(seed, count)| part(folder, seed, count, 1.6));
    stores[..2].iter().for_each(|store| pool(store, &stem).unwrap());

    let refusal = |store: &Path| pool(store, &stem).unwrap_err().to_string();
    // A part that could not be written counts once when it is tried again.
    let obstacle = folder.join("a-parts.csv.new");
    std::fs::create_dir(&obstacle).unwrap();
    assert!(refusal(&stores[2]).contains("unchanged"));
    std::fs::remove_dir(obstacle).unwrap();
    pool(&stores[2], &stem).unwrap();

    assert!(refusal(&stores[1]).contains("seed 2 already"));
    assert!(refusal(&part(folder, 4, 1, 1.7)).contains("not the study's"));

    let (sdp, svd) = (transmissions(&stores, "sdp"), transmissions(&stores, "svd"));
    let ratios = Vec::from_iter(sdp.iter().zip(svd).map(|(sdp, svd)| sdp / svd));
    let table = Table::read(&folder.join("a-pooled.csv")).unwrap();
    for (method, values) in [("sdp", sdp), ("sdp / svd", ratios)] {
        let is_it = |of: &Quantity| of.thickness == 40.0 && of.method == method;
        let mut rows = table.statistics().map(|it| it.unwrap().1);
        let row = rows.find(|it| it.quantity.as_ref().is_some_and(is_it)).unwrap();
        let mean = values.iter().sum::<f64>() / 7.0;
        let std = (values.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / 6.0).sqrt();
        assert_eq!((row.n, values.len()), (7, 7));
        assert!((row.mean - mean).abs() < 1e-14 && (row.std.unwrap() - std).abs() < 1e-14);
    }
    let figure = std::fs::read_to_string(folder.join("a-svd-sdp.svg")).unwrap();
    assert!(figure.contains("mean of 7 realizations"));
    assert!(!folder.join("a-descents.svg").exists());
}
