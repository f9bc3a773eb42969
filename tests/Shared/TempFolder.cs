namespace FastVi.Testing;

/// <summary>An empty folder that is removed with all it holds.</summary>
internal sealed class TempFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("fastvi-").FullName;

    public string PathOf(string name) => Path.Combine(Root, name);

    /// <summary>Writes a file as UTF-8, and returns its path.</summary>
    public string Write(string name, string text) => Write(name, System.Text.Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(PathOf(name), bytes);
        return PathOf(name);
    }

    public void Dispose() => Directory.Delete(Root, recursive: true);
}
