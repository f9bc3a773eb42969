namespace FastVi.Kernels;

/// <summary>
/// What a solver shares with an F that has a quicker form. That form may keep data for the length of a call, and rounds differently,
/// so only F's definition can confirm an answer.
/// </summary>
internal sealed class Shortcut
{
    /// <summary>Counts the solves and resumptions, between which the problem's data may change. 0 without a solver.</summary>
    public long Calls { get; private set; }

    /// <summary>Tells F to follow its definition.</summary>
    public bool IsAvoided { get; set; }

    /// <summary>Without a solver, nothing says when the data have changed.</summary>
    public bool IsUsable => Calls > 0 && !IsAvoided;

    /// <summary>A form that has misled a solve stays out of its resumptions.</summary>
    public void Open(bool isResumed)
    {
        Calls++;
        IsAvoided &= isResumed;
    }
}
