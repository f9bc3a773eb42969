namespace FastVi.Peers;

/// <summary>One measured comparison. The ratio is oriented so that more is better for FastVi, unless the target says "at most".</summary>
/// <param name="Work">What was done, with its data and size.</param>
/// <param name="Ours">FastVi's figure, with its unit.</param>
/// <param name="Peer">The peer's name and figure.</param>
/// <param name="Ratio">Null where there is none, as when the peer never reaches the answer.</param>
/// <param name="Target">The target that the ratio is held to, if any.</param>
internal sealed record Row(string Work, string Ours, string Peer, double? Ratio, Target? Target = null);

internal sealed record Target(double Bound, bool IsCeiling)
{
    public static Target AtLeast(double bound) => new(bound, false);

    public static Target AtMost(double bound) => new(bound, true);

    public bool IsMetBy(double ratio) => IsCeiling ? ratio <= Bound : ratio >= Bound;

    public override string ToString() => $"{(IsCeiling ? "≤" : "≥")} {Bound:G3}";
}
