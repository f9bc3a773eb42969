using System.Diagnostics;
using FastVi.Kernels;

namespace FastVi.Solving;

/// <summary>What may cut one call short from outside: the clock, which starts when this is made, and the caller's token.</summary>
internal readonly struct Limits(in SolveOptions options, CancellationToken cancellationToken)
{
    private readonly TimeSpan? _timeLimit = options.TimeLimit == Timeout.InfiniteTimeSpan ? null : options.TimeLimit;
    private readonly long _started = options.TimeLimit is null ? 0 : Stopwatch.GetTimestamp();

    public bool HasTimeLimit => _timeLimit is not null;

    /// <summary>Infinite without a time limit.</summary>
    public double SecondsLeft =>
        _timeLimit is { } limit ? limit.TotalSeconds - Stopwatch.GetElapsedTime(_started).TotalSeconds : double.PositiveInfinity;

    /// <summary>Tells a projection or a test of the time limit. Ranks would not give up together, so theirs always end.</summary>
    public void Announce(Deadline deadline, long grace, bool isResumed, IRankGroup? ranks) =>
        deadline.Set(_started, ranks is null ? _timeLimit : null, grace, isResumed);

    /// <summary>Cancelled, TimeLimit, or null to go on. Ranks vote, so that all of them stop if one must.</summary>
    public SolveStatus? Interruption(IRankGroup? ranks)
    {
        bool isCancelled = cancellationToken.IsCancellationRequested;
        bool isLate = _timeLimit is { } limit && Stopwatch.GetElapsedTime(_started) >= limit;
        if (ranks is not null)
        {
            (isCancelled, isLate) = Vote(ranks, isCancelled, isLate);
        }

        return isCancelled ? SolveStatus.Cancelled : isLate ? SolveStatus.TimeLimit : null;
    }

    private static (bool IsCancelled, bool IsLate) Vote(IRankGroup ranks, bool isCancelled, bool isLate)
    {
        Span<double> votes = [isCancelled ? 1 : 0, isLate ? 1 : 0];
        ranks.Sum(votes);
        return (votes[0] > 0, votes[1] > 0);
    }
}
