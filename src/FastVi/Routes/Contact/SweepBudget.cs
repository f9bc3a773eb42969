namespace FastVi.Routes.Contact;

/// <summary>Foretells how many sweeps the limits of a call still allow.</summary>
internal sealed class SweepBudget
{
    /// <summary>The pace follows each iteration by this share. A delayed one counts as at most so many times as slow.</summary>
    private const double Following = 0.25, MostDelay = 2;

    private double _secondsLeft, _secondsOfSweep;
    private long _sweeps;

    /// <param name="secondsOfSweep">A guess, which the clock corrects.</param>
    public void Begin(double secondsOfSweep)
    {
        _secondsOfSweep = secondsOfSweep;
        _secondsLeft = double.NaN;
    }

    /// <summary>Asked before each iteration, whose sweeps it always allows.</summary>
    /// <param name="iterationsLeft">With the coming one.</param>
    /// <param name="secondsLeft">Infinite without a limit.</param>
    /// <param name="sweeps">Those of the coming iteration.</param>
    public long SweepsLeft(long iterationsLeft, double secondsLeft, long sweeps)
    {
        double lastPace = (_secondsLeft - secondsLeft) / _sweeps;
        if (lastPace > 0)
        {
            _secondsOfSweep = double.Lerp(_secondsOfSweep, Math.Min(lastPace, MostDelay * _secondsOfSweep), Following);
        }

        _secondsLeft = secondsLeft;
        _sweeps = sweeps;
        double inTime = secondsLeft / _secondsOfSweep;
        return (long)Math.Clamp(inTime, sweeps, (double)iterationsLeft * sweeps);
    }
}
