using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Exporters.Json;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using FastVi.Benchmarks;
using Perfolizer.Horology;

// Usage: FastVi.Benchmarks [BenchmarkDotNet's options] | --check BASELINE | --counts
// Every public class with a [Benchmark] method is found by reflection.
if (args is ["--check", var baseline])
{
    return DeterministicCheck.Run(baseline);
}

if (args is ["--counts"])
{
    return DeterministicCheck.PrintCounts();
}

// Many short iterations, so that some fall into quiet moments of a shared machine.
Job job = Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithEvaluateOverhead(false).WithUnrollFactor(1)
    .WithGcForce(false).WithIterationTime(TimeInterval.FromMilliseconds(10)).WithWarmupCount(5).WithIterationCount(200);
IConfig config = DefaultConfig.Instance.AddJob(job.AsDefault()).AddExporter(JsonExporter.Full)
    .AddDiagnoser(BenchmarkDotNet.Diagnosers.MemoryDiagnoser.Default, new ProbeDiagnoser());
bool selects = args.Any(argument => argument is "-f" or "--filter");
Summary[] summaries = [.. BenchmarkSwitcher.FromAssembly(typeof(Probe).Assembly).Run(selects ? args : ["--filter", "*", .. args], config)];
if (summaries.Length == 0)
{
    return args.Any(argument => argument is "--list" or "--help" or "--info" or "--version") ? 0 : 2;
}

return summaries.All(summary => !summary.HasCriticalValidationErrors && summary.Reports.All(report => report.Success)) ? 0 : 1;
