namespace FastVi.IO;

internal static class Messages
{
    /// <summary>An argument exception's message, without the parameter's name in brackets that the runtime appends.</summary>
    public static string Of(ArgumentException error)
    {
        string suffix = new ArgumentException("", error.ParamName).Message;
        return (suffix.Length > 0 ? error.Message.Replace(suffix, "", StringComparison.Ordinal) : error.Message).ReplaceLineEndings(" ");
    }
}
