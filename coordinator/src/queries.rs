//! What a coordinator answers about results. It reads the journal as any reader does, so no worker waits.

use proto::{Campaign, Description, JobResult, StatisticsPage, View};

use crate::{Archive, Coordinator, Error, Results, lock};

impl Coordinator {
    /// All that is stored now.
    pub(crate) fn archive(&self) -> Result<Archive, Error> {
        let mut archive = lock(&self.archive);
        archive.refresh()?;
        Ok(archive.clone())
    }

    /// Sums up the results that have come in, so that the next query need not.
    pub(crate) fn keep_up(&self) -> Result<(), Error> {
        let (archive, fresh) = (self.archive()?, std::mem::take(&mut *lock(&self.fresh)));
        let mut campaigns = archive.campaigns().iter().filter(|it| fresh.contains(&it.id));
        campaigns.try_for_each(|campaign| archive.keep_up(campaign))
    }
}

impl Results for Coordinator {
    fn campaign(&self, name: &str) -> Result<Campaign, Error> {
        self.archive()?.campaign(name)
    }

    fn results(
        &self,
        campaign: &Campaign,
        view: View,
    ) -> Result<Box<dyn Iterator<Item = Result<JobResult, Error>> + '_>, Error> {
        Ok(Box::new(self.archive()?.stream(campaign, view)?))
    }

    fn describe(&self, name: &str) -> Result<Description, Error> {
        self.archive()?.describe(name)
    }

    fn statistics(
        &self,
        name: &str,
        view: View,
        page: &mut dyn FnMut(StatisticsPage) -> bool,
    ) -> Result<(), Error> {
        self.archive()?.statistics(name, view, page)
    }
}
