namespace FastVi.Testing;

/// <summary>The folder of public data sets named by FASTVI_DATA.</summary>
internal static class RealData
{
    private static readonly string? Folder = Environment.GetEnvironmentVariable("FASTVI_DATA");

    public static string? SkipReason => string.IsNullOrEmpty(Folder) ? "Set FASTVI_DATA to the folder of public data sets." : null;

    public static string PathOf(string relative) => Path.Combine(Folder ?? throw new InvalidOperationException(SkipReason), relative);
}

/// <summary>A fact that needs <see cref="RealData"/>.</summary>
internal sealed class RealDataFactAttribute : FactAttribute
{
    public RealDataFactAttribute() => Skip = RealData.SkipReason;
}

/// <summary>A theory that needs <see cref="RealData"/>.</summary>
internal sealed class RealDataTheoryAttribute : TheoryAttribute
{
    public RealDataTheoryAttribute() => Skip = RealData.SkipReason;
}
