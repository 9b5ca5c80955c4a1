"""What a tariff fit returns, and its warnings. Read `result` first."""
