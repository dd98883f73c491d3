from fci_assets.pipeline.garbage import collect_rarely

collect_rarely()
