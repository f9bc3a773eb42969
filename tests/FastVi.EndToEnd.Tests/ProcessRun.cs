using System.Diagnostics;

namespace FastVi.EndToEnd.Tests;

/// <summary>A finished child process.</summary>
internal sealed record ProcessRun(int ExitCode, string Out, string Error)
{
    public static string Dotnet { get; } = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";

    /// <summary>The path of a program that was built beside the tests.</summary>
    public static string Built(string assembly) => Path.Combine(AppContext.BaseDirectory, assembly + ".dll");

    public static ProcessRun Of(ProcessStartInfo start, Action<Process>? meanwhile = null)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        using Process process = Process.Start(start)!;
        process.StandardInput.Close();
        Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
        try
        {
            meanwhile?.Invoke(process);
            Assert.True(process.WaitForExit(TimeSpan.FromMinutes(2)), $"{string.Join(' ', start.ArgumentList)} hangs.");
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }

        return new(process.ExitCode, output.Result, error.Result);
    }
}
