namespace FastVi.Routes.Contact;

/// <summary>
/// Decides when the sweeps' point is checked, which costs about two sweeps. The length of a sweep's step foretells the residual, so
/// checks are frequent only once that may be within the target.
/// </summary>
internal sealed class CheckSchedule
{
    /// <summary>Checks lie at least this many sweeps apart, or this share of those so far.</summary>
    private const int ShortestGap = 8, ChecksInSolve = 8;

    /// <summary>They lie at most this many apart, or this share of those so far, which keeps a good point and shows a stall.</summary>
    private const int LongestGap = 64, FewestChecksInSolve = 4;

    /// <summary>The factor by which the forecast may be too high.</summary>
    private const double Margin = 3;

    private long _checkedAt;
    private double _firstResidual, _residual, _stepAtCheck;

    public void Begin(double residual)
    {
        Note(0, residual, step: double.NaN);
        _firstResidual = residual;
    }

    /// <summary>Whether the target would be missed even if the residual went on falling at its mean rate so far.</summary>
    public bool IsOutOfReach(long sweeps, long left, double step, double target)
    {
        if (target == 0 || sweeps < ShortestGap)
        {
            return target == 0;
        }

        double residual = Forecast(step);
        return Math.Log(_firstResidual / residual) / sweeps * left < Math.Log(residual / target);
    }

    /// <summary>Takes note of a check, with the length of the last step.</summary>
    public void Note(long sweeps, double residual, double step)
    {
        _checkedAt = sweeps;
        _residual = residual;
        _stepAtCheck = step;
    }

    /// <summary>Whether any sweep has come since the last check.</summary>
    public bool IsBehind(long sweeps) => sweeps > _checkedAt;

    /// <summary>Asked after every sweep. The start's residual goes with the first step.</summary>
    public bool IsDue(long sweeps, double step, double target)
    {
        _stepAtCheck = double.IsNaN(_stepAtCheck) ? step : _stepAtCheck;
        long gap = sweeps - _checkedAt;
        return Forecast(step) > Margin * target
            ? gap >= Math.Max(LongestGap, _checkedAt / FewestChecksInSolve)
            : gap >= Math.Max(ShortestGap, _checkedAt / ChecksInSolve);
    }

    private double Forecast(double step) => _residual * (step / _stepAtCheck);
}
