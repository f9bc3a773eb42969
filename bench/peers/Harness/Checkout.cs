namespace FastVi.Peers;

internal static class Checkout
{
    /// <summary>A path in the checkout that the harness was built in.</summary>
    public static string PathOf(string relative) => Path.GetFullPath(Path.Combine(AppContext.BaseDirectory, "../../../../..", relative));
}
