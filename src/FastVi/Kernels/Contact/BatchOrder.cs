namespace FastVi.Kernels.Contact;

/// <summary>How the batches of a sweep follow each other.</summary>
internal readonly ref struct BatchOrder(ReadOnlySpan<byte> groups, int groundedCount, int nearCount)
{
    /// <summary>The lengths of runs of batches that share no moving body.</summary>
    public ReadOnlySpan<byte> Groups { get; } = groups;

    /// <summary>The leading batches, in which no second body moves.</summary>
    public int GroundedCount { get; } = groundedCount;

    /// <summary>The batches before those of the contacts that are far from closing.</summary>
    public int NearCount { get; } = nearCount;
}
