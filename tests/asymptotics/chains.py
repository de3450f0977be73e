def chain(folder, share="(m - u)/(k - u)", group="k", at_risk="group - u", requires="m < group", rate=None):
    """A model file: the symmetric placement, but for what is given."""
    (folder / "mine.toml").write_text(
        f'[parameters]\nh = "named as ours is"\n[placement]\ngroup = "{group}"\nat_risk = "{at_risk}"\n'
        f'share = "{share}"\nrequires = ["{requires}"]\n' + (f'[rebuild]\nrate = "{rate}"' if rate else "")
    )
    return folder / "mine.toml"
