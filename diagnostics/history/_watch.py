"""Whether a period is lower than usual: a loss opens at once, and stays until it is gone."""

from dataclasses import dataclass

# Our choices, tuned on the real fleets.
_LOSS = 0.1  # the size sought, as a logarithm: about one string in ten
_OPENS_AT_SIGMAS = 1.75
_SURE = 3.0  # log odds of 20 to 1
_SUREST = 4.0  # more is not kept, so that a repair soon outweighs years of loss
_STANDS_AFTER = 3  # short periods


@dataclass(slots=True)
class Watch:
    """A CUSUM (Page, 1954) of the log odds that the open loss is still there."""

    evidence: float = 0.0
    size: float = _LOSS
    periods: int = 0  # the short ones since it opened

    def is_short(self, residual: float, std: float) -> bool:
        """Take in a period's log of index over baseline, with its standard deviation."""
        is_under = residual < -_LOSS / 2
        opens = is_under and residual < -_OPENS_AT_SIGMAS * std
        if opens or self.periods:
            log_odds = self.size * (-residual - self.size / 2) / std**2
            self.evidence = min(max(self.evidence + log_odds, 0), _SUREST)
        if not self.evidence:
            self.periods, self.size = 0, _LOSS
        # One good month within a noisy roof's scatter does not end a standing loss.
        stays = self.periods >= _STANDS_AFTER or (is_under and self.evidence > _SURE)
        if opens or stays:
            self.periods, self.size = self.periods + 1, max(-residual, _LOSS)
        return opens or stays
