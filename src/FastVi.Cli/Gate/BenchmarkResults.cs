using System.Text.Json;
using FastVi.IO;

namespace FastVi.Cli;

/// <summary>What one side measured for one benchmark.</summary>
/// <param name="Nanoseconds">The time of a call in each iteration of every run, sorted. Empty if the benchmark failed.</param>
/// <param name="Bytes">Allocated by a call: the metric BytesPerCall, or else the memory diagnoser's figure, if any.</param>
/// <param name="Evaluations">The metric of that name, if any.</param>
internal sealed record BenchmarkResult(double[] Nanoseconds, double? Bytes, double? Evaluations)
{
    /// <summary>Enough for the test to reach its level, and few enough for one quiet run among many to supply them.</summary>
    private const int FewestKept = 7, MostKept = 20;

    public bool Failed => Nanoseconds.Length == 0;

    /// <summary>The fastest tenth of the iterations. Other work on the machine only adds time, so these show the code's own.</summary>
    public double[] Undisturbed => [.. Nanoseconds.Take(Math.Clamp(Nanoseconds.Length / 10, FewestKept, MostKept))];

    public double Median => Undisturbed[Undisturbed.Length / 2];

    /// <summary>Noise only adds stray bytes, so of several runs the least counts. A failure or a higher count is never noise.</summary>
    public BenchmarkResult With(BenchmarkResult other) => new(
        Failed || other.Failed ? [] : [.. Nanoseconds.Concat(other.Nanoseconds).Order()],
        new[] { Bytes, other.Bytes }.Min(),
        new[] { Evaluations, other.Evaluations }.Max());
}

/// <summary>One side of a comparison: a JSON report of BenchmarkDotNet, or all those in a folder and below it.</summary>
internal sealed class BenchmarkResults
{
    public SortedDictionary<string, BenchmarkResult> ByName { get; } = new(StringComparer.Ordinal);

    public SortedSet<string> Processors { get; } = new(StringComparer.Ordinal);

    public static BenchmarkResults Read(string path)
    {
        var results = new BenchmarkResults();
        var everywhere = new EnumerationOptions { RecurseSubdirectories = true, MatchCasing = MatchCasing.CaseInsensitive, IgnoreInaccessible = false };
        foreach (string file in Directory.Exists(path) ? Directory.GetFiles(path, "*.json", everywhere).Order(StringComparer.Ordinal).ToArray() : [path])
        {
            results.Add(file);
        }

        return results.ByName.Count > 0 ? results : throw new DataFormatException(path, null, "it holds no results of BenchmarkDotNet. Run the benchmarks with --exporters fulljson.");
    }

    private static JsonElement? Field(JsonElement? parent, string name) =>
        parent is { ValueKind: JsonValueKind.Object } value && value.TryGetProperty(name, out JsonElement field) && field.ValueKind != JsonValueKind.Null ? field : null;

    private static JsonElement[] Items(JsonElement? array) => array is { } items ? [.. items.EnumerateArray()] : [];

    private static double? Amount(JsonElement? number) => number?.GetDouble() is { } value
        ? double.IsFinite(value) && value >= 0 ? value : throw new FormatException($"{number} is no time or count.")
        : null;

    private static BenchmarkResult ResultOf(JsonElement benchmark)
    {
        JsonElement? statistics = Field(benchmark, "Statistics");
        double[] samples = [.. Items(Field(statistics, "OriginalValues")).Select(sample => Amount(sample)!.Value).Order()];
        return statistics is not null && samples.Length == 0
            ? throw new FormatException("A benchmark has Statistics without OriginalValues.")
            : new(samples, Metric("BytesPerCall") ?? Amount(Field(Field(benchmark, "Memory"), "BytesAllocatedPerOperation")), Metric("Evaluations"));

        double? Metric(string id) =>
            Amount(Field(Items(Field(benchmark, "Metrics")).FirstOrDefault(metric => Field(Field(metric, "Descriptor"), "Id")?.GetString() == id), "Value"));
    }

    private static string Text(JsonElement benchmark, string name) => Field(benchmark, name)?.GetString() ?? throw new FormatException($"A benchmark has no {name}.");

    private void Add(string file)
    {
        try
        {
            var lenient = new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
            using JsonDocument report = JsonDocument.Parse(File.ReadAllText(file), lenient);
            if (Field(Field(report.RootElement, "HostEnvironmentInfo"), "ProcessorName")?.GetString() is { } processor)
            {
                Processors.Add(processor);
            }

            // A benchmark that runs under several jobs has one full name, and only its display name tells them apart.
            foreach (IGrouping<string, JsonElement> jobs in Items(Field(report.RootElement, "Benchmarks")).GroupBy(benchmark => Text(benchmark, "FullName")))
            {
                foreach (JsonElement benchmark in jobs)
                {
                    string name = jobs.Skip(1).Any() ? $"{jobs.Key} as {Text(benchmark, "DisplayInfo")}" : jobs.Key;
                    ByName[name] = ByName.GetValueOrDefault(name)?.With(ResultOf(benchmark)) ?? ResultOf(benchmark);
                }
            }
        }
        catch (JsonException error)
        {
            throw new DataFormatException(file, error.LineNumber + 1, "this is not JSON, or it is cut off.");
        }
        catch (Exception error) when (error is InvalidOperationException or FormatException)
        {
            throw new DataFormatException(file, null, $"this is not a report of BenchmarkDotNet. {error.Message}");
        }
    }
}
