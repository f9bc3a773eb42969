namespace FastVi.Cli;

internal static class ExitCode
{
    /// <summary>Converged, or done where there is nothing to converge.</summary>
    public const int Done = 0;

    /// <summary>Stopped without converging. The results are still written.</summary>
    public const int NotConverged = 1;

    /// <summary>Bad input or usage, with one message.</summary>
    public const int BadInput = 2;
}
