using FastVi.IO;

namespace FastVi.Cli;

internal static class Csv
{
    /// <summary>Text as one field. An apostrophe keeps a spreadsheet from running what looks like a formula.</summary>
    public static string Field(string text)
    {
        text = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] && !Numbers.TryParse(text, out _) ? "'" + text : text;
        return text.AsSpan().ContainsAny(",;\"\r\n") ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }

    /// <summary>A number that reads back exactly; empty where there is no finite one.</summary>
    public static string Field(double? value) => value is { } number && double.IsFinite(number) ? Numbers.Format(number) : "";
}
